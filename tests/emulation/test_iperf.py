from traffic import iperf


def test_small_flows_get_small_frames():
    assert [iperf.frame_bytes(bps) for bps in (0, 200e3, 1e6, 1e9)] == [200, 500, 1514, 1514]


def test_the_report_is_found_among_warnings():
    output = (
        'warning: x\n{"end": {"sum_sent": {"retransmits": 7}}, "error": "interrupt"}\niperf3: interrupt\n'
    )
    assert (iperf.retransmissions(output), iperf.error(output)) == (7, "interrupt")


def test_a_torn_report_gives_no_figure():
    assert iperf.retransmissions('{"end": {"sum_sent": {"retr') is None
    assert iperf.error("") is None
