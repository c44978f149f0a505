from gui.panels.common.ticks import ticks


def test_ticks_are_round_and_carry_their_unit():
    assert ticks((9e3, 31e3), "Ω", 3) == [(10e3, "10 kΩ"), (20e3, "20 kΩ"), (30e3, "30 kΩ")]


def test_a_log_axis_gets_fewer_ticks_to_a_decade_as_room_runs_out():
    assert [text for _, text in ticks((0, 1), "V", 3, log=True)] == ["1 V", "2 V", "5 V", "10 V"]
    assert ticks((0, 6), "Ω", 2, log=True) == [(0, "1 Ω"), (3, "1 kΩ"), (6, "1 MΩ")]
