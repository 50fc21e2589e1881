from bench.faults.flights import GOOD, Flight, Job, outcome_of
from bench.faults.mishaps import KINDS


def test_a_sound_pilot_is_made_no_worse_by_any_kind_of_fault():
    outcomes = [outcome_of(Job(number, 0)) for number in range(len(KINDS))]
    assert [it.description for it in outcomes if it.verdict not in GOOD] == []


def test_a_flight_follows_from_its_seed_and_number():
    assert str(Flight(Job(17, 3))) == str(Flight(Job(17, 3))) != str(Flight(Job(17, 4)))
