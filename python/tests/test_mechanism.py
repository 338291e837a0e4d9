"""Mechanisms in Python, run by the real flexhood."""

from __future__ import annotations

import contextlib
import io
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import flexhood


def run(mechanism: str, scenario: str, **keywords: Any) -> flexhood.Result:
    command = [sys.executable, str(Path(__file__).with_name("mechanisms.py")), mechanism]
    return flexhood.run(scenario, mechanism_command=command, **keywords)


class MechanismTest(unittest.TestCase):
    def test_admm_reaches_the_central_optimum_within_the_supply(self) -> None:
        summary = run("admm", "billing-20", supply_kw=38, central=True).summary
        self.assertAlmostEqual(summary["decentralized_objective"], summary["objective"], delta=0.5)

    def test_admm_proves_its_own_optimum(self) -> None:
        summary = run("admm", "billing-3", benchmark=True).summary
        self.assertEqual((summary["status"], summary["rounds"]), ("optimal", 200))
        self.assertIn("fairness_index", summary)

    def test_admm_keeps_and_prices_feeders(self) -> None:
        result = run("admm", "street-grid", grid__limits="report")
        self.assertGreater(result.summary["baseline_feeder_overloads"], 0)
        self.assertEqual(result.summary["feeder_overloads"], 0)
        self.assertGreater(max(result.feeders["price"]), 0)

    def test_proposals_add_up_to_the_final_distance(self) -> None:
        result = run("steering", "billing-20", mechanism__target_kw=18)
        self.assertLess(result.summary["norm_kw"], 0.7 * result.summary["baseline_norm_kw"])
        self.assertAlmostEqual(result.rounds["norm_kw"][0], result.summary["baseline_norm_kw"], places=5)
        self.assertAlmostEqual(result.rounds["objective"][-1], result.summary["norm_kw"], places=5)

    def test_households_get_their_claims_and_the_bonus(self) -> None:
        summary = run("incentives", "prosumers-10", group_size=4).summary
        self.assertAlmostEqual(summary["incentives"], summary["beta"] + 1, places=5)

    def test_noise_follows_an_option(self) -> None:
        summary = run("private", "billing-20", mechanism__epsilon=3).summary
        self.assertEqual((summary["epsilon"], summary["noisy_sums"]), (3, 5))
        self.assertNotIn("epsilon", run("private", "billing-20", mechanism__epsilon=0).summary)

    def test_rings_reach_a_bound_that_is_not_only_the_programs_word(self) -> None:
        summary = run("turns", "billing-20").summary
        self.assertLess(summary["most_gain"], 0.01)
        self.assertNotIn("notes", summary)

    def test_options_arrive_and_printing_does_no_harm(self) -> None:
        with contextlib.redirect_stderr(io.StringIO()) as printed:
            result = run("echo", "billing-3", mechanism__side="right", mechanism__on=True, mechanism__s=7)
        self.assertIn("0.5 2 right True [7, 7, 7, 7] 2024-01-15", result.summary["notes"])
        self.assertIn("chatter", printed.getvalue())

    def test_it_starts_again_after_a_loss(self) -> None:
        summary = run("catches", "billing-3", faults__crashes=[{"household": "u2", "request": 6}]).summary
        self.assertEqual(summary["missing_households"], ["u2"])

    def test_it_runs_beside_a_controller(self) -> None:
        stays = [sys.executable, "-c", "from flexhood.controller import serve; serve(lambda home, signal: {})"]
        free = run("admm", "billing-3").summary
        held = run(
            "admm", "billing-3", controllers={"stays": stays}, households__u3__controller="stays", program_timeout=30,
        ).summary
        self.assertGreater(held["cost"], free["cost"] + 1)
        self.assertNotEqual(held["status"], "optimal")

    def test_an_exception_is_in_the_error(self) -> None:
        with contextlib.redirect_stderr(io.StringIO()):
            with self.assertRaisesRegex(flexhood.Error, r"(?s)^the mechanism .*mechanisms\.py.*ValueError"):
                run("broken", "billing-3")

    def test_the_modules_beside_the_script_are_its_sources(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            script, library = Path(folder, "mine.py"), Path(folder, "library.py")
            script.write_text("import library\nfrom flexhood.mechanism import serve\nserve(print)\n")
            library.touch()
            line = subprocess.check_output([sys.executable, script], input=b'{"declare":{"version":1}}\n')
            sources = {Path(source).resolve() for source in json.loads(line)["sources"]}
            self.assertEqual(sources, {script.resolve(), library.resolve()})
