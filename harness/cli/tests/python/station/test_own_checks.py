"""A team's own checks at the station: a meter's reading, a program's reading and the operator's answers."""

import socketserver
import statistics
import threading
from collections.abc import Iterator

from conftest import People
from person import Person
from programs import Machine

SCRIPT = """
check electrical.rail "The carrier's rail"
  source "Drawing 114, note 3"
  expect instrument "dmm", "dc_volts" min 3.2V max 3.4V
end
check cosmetic.height "Height over the bezel"
  aql 0.65
  expect program "gauge" min 8.9mm max 9.3mm uncertainty 0.02mm
end
check manual.mass "Mass"
  expect number "Weigh the bezel clip." min 12g max 14g uncertainty 0.1g
end
check manual.label "The label is straight"
  aql 2.5
  expect yes "Is the label straight?"
end
"""
HEIGHTS = {"A1": 9.05, "A2": 9.10, "A3": 9.42}


def serve_meter(machine: Machine, readings: Iterator[str]) -> int:
    class Meter(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            for line in self.rfile:
                fixed = {b"*IDN?\n": "Keysight Technologies,34461A,1,A", b"SYST:ERR?\n": '+0,"No error"'}
                if answer := next(readings) if line == b"MEAS:VOLT:DC?\n" else fixed.get(line):
                    self.wfile.write(f"{answer}\n".encode())

    server = machine.cleanup.enter_context(socketserver.TCPServer(("127.0.0.1", 0), Meter))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    machine.cleanup.callback(server.shutdown)
    return server.server_address[1]


def answers(person: Person, mass: str) -> None:
    person.sees("Weigh the bezel clip.", "#query")
    person.enters(mass)
    person.sees("Is the label straight?", "#query")
    person.shot("own-yes-or-no")
    person.presses("y")
    person.is_at("checklist")


def test_a_unit_that_fails_only_the_teams_check_rejects_the_lot(machine: Machine, people: People) -> None:
    port = serve_meter(machine, iter(["+3.301E+00", "+3.312E+00", "+3.295E+00"]))
    (machine.folder / "rig.toml").write_text(
        'format = 1\n[simulated]\nrig = "model"\n'
        f'[meters.dmm]\nprofile = "keysight-3446x"\npath = "socket://127.0.0.1:{port}"\n'
        '[programs.gauge]\ncommand = ["sh", "-c", "cat $LCDRIG_SERIAL"]\n'
    )
    for serial, height in HEIGHTS.items():
        (machine.folder / serial).write_text(f"{height}\n")
    (machine.folder / "team.lcd").write_text(SCRIPT)
    ann = people.at(machine.station("--rig rig.toml --also team.lcd").url, path="/")
    ann.presses("F2")
    ann.sees("Each unit also gets the checks of team.lcd")
    ann.shot("own-new-lot")
    ann.enters("wh0802a", "Example", "", "", "3", "")
    ann.is_at("scan")
    (machine.folder / "team.lcd").unlink()

    ann.scans("A1")
    ann.sees("Weigh the bezel clip.", "#query")
    ann.enters("131")
    ann.sees("131 g is outside the limits", "#hint")
    ann.page.reload()
    ann.sees("131 g is outside the limits", "#hint")
    ann.shot("own-number")
    answers(ann, "13,1")
    ann.presses("Enter")
    ann.is_told("Pass", "A1")
    for serial, mass, verdict in [("A2", "12.9", "Pass"), ("A3", "13", "Fail")]:
        ann.scans(serial)
        answers(ann, mass)
        ann.presses("Enter")
        ann.is_told(verdict, serial)
    ann.sees("9.42 ± 0.02 mm, limit 8.9 to 9.3 mm")
    ann.is_at("close")
    ann.shot("own-fail")
    ann.presses("F9")
    ann.is_told("Lot rejected")
    assert [machine.failures(serial) for serial in HEIGHTS] == [[], [], ["cosmetic.height"]]

    ann.page.goto(ann.page.url.split("/lots")[0] + "/trends")
    heights = list(HEIGHTS.values())
    cpk = (9.3 - statistics.mean(heights)) / (3 * statistics.stdev(heights))
    for title, cells in [
        ("Height over the bezel", f"{cpk:.2f}"),
        ("The carrier's rail", "Drawing 114"),
        ("Mass", "13.1"),
    ]:
        row = ann.page.locator("table:has-text('Cpk') tr", has_text=title)
        assert cells in row.inner_text() and "house" in row.inner_text()
    row.scroll_into_view_if_needed()
    ann.shot("own-trends")
