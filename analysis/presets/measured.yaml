name: measured
chassis_w: 150
transceivers_sleep: true
speeds:
  - {up_to_gbps: 1, port_w: 0.05, transceiver_w: 0.8, bit_pj: 37, wake_j: 8.5, wake_s: 0.1}   # SFP
  - {up_to_gbps: 10, port_w: 0.55, transceiver_w: 1.3, bit_pj: 26, wake_j: 18.5, wake_s: 0.1}   # SFP+
  - {up_to_gbps: 100, port_w: 0.53, transceiver_w: 4.25, bit_pj: 14, wake_j: 47.8, wake_s: 0.1}   # QSFP28
  - {port_w: 1.8, transceiver_w: 11.25, bit_pj: 3, wake_j: 130.5, wake_s: 0.1}   # QSFP-DD
assumptions:
  - >-
    Ports draw what ETH Zurich's NetPowerBench measured: 0.05 W (SFP), 0.55 W (SFP+), 0.53 W (QSFP28) and
    1.8 W (QSFP-DD). A link uses the slowest of these that can carry it.
  - >-
    Optics draw their data sheets' power: 1.3 W at 10 Gbit/s, and the middle of the range at 100 Gbit/s
    (4–4.5 W) and 400 Gbit/s (10.5–12 W). 0.8 W is assumed up to 1 Gbit/s.
  - >-
    NetPowerBench found 3–37 pJ a bit and 33–320 W a chassis. Assumed here: 37, 26, 14 and 3 pJ from the
    slowest port to the fastest, and 150 W for every router.
  - >-
    Waking is assumed to cost an interface ten seconds of its power, and to take 0.1 s of the run.
    Neither is measured.
