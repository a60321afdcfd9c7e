from driveward._web.guesses import Guesses


def test_a_guesser_waits_with_its_whole_subnet_and_only_for_a_while():
    guesses = Guesses()
    for at in range(10):
        guesses.note_wrong(f"2001:db8::{at}", f"Basic {at}", now=at)
    assert guesses.seconds_to_wait("2001:db8::ff", "Basic right", now=100) == 200
    assert guesses.seconds_to_wait("2001:db8:1::1", "Basic right", now=100) == 0
    assert guesses.seconds_to_wait("2001:db8::ff", "Basic right", now=301) == 0
