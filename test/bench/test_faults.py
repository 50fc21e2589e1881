from bench.faults.flights import GOOD, Flight, Job, outcome_of
from bench.faults.mishaps import KINDS


def test_a_sound_pilot_is_made_no_worse_by_any_kind_of_fault():
    outcomes = [outcome_of(Job(number, 0)) for number in range(len(KINDS))]
    assert [it.description for it in outcomes if it.verdict not in GOOD] == []


def test_a_flight_follows_from_its_seed_and_number():
    assert str(Flight(Job(17, 3))) == str(Flight(Job(17, 3))) != str(Flight(Job(17, 4)))


def test_slowness_that_wrong_axes_feigned_is_not_braked_for_at_the_next_try():
    outcome = outcome_of(Job(228, 2))
    assert outcome.verdict == "inside"
    assert outcome.counters["slow_vehicle"] and outcome.counters["wrong_axes"] == 2


def test_a_slow_vehicle_is_named_at_the_latest_when_it_cannot_stop():
    assert outcome_of(Job(460, 2)).verdict == "overshot, named"
