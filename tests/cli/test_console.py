"""What is printed of users' text."""

from geo_larp import Fault
from geo_larp.cli import console


def test_text_cannot_command_the_terminal(capsys):
    name = "[red]سرو\x1b[2J\x9b1A"
    console.show_warnings([Fault(name)])
    console.out.print(name)
    printed = capsys.readouterr()
    assert printed.out == "[red]سرو [2J 1A\n"
    assert printed.err == f"Warning: {printed.out}"
