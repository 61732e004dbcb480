name: paper
speeds:
  - {port_w: 0.8, busy_w: 0.2, sleep_w: 0.016}
assumptions:
  - >-
    Every interface draws 1 W while it moves bits, 0.8 W while idle and 0.016 W asleep, whatever its speed,
    and wakes at once and for free. These are the paper's figures, not measurements.
