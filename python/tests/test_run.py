"""`flexhood.run`, on the real flexhood."""

from __future__ import annotations

import contextlib
import datetime
import importlib
import importlib.util
import io
import json
import math
import os
import tempfile
import unittest
from pathlib import Path
from typing import Any
from unittest import mock

import flexhood

IDS = ["007", "=1+1", "'=x", "-5", "null", 'a,"b"', "é😀; $(id)"]


def households() -> list[object]:
    return [{"id": name, "load_kw": 1} for name in IDS]


class RunTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_keywords_name_nested_keys(self) -> None:
        more: dict[str, Any] = {"households.evening.count": 1}
        flexhood.run(
            "billing-20", out=self.folder, mechanism__gap=1e-05, mechanism="admm", seed=3,
            time__start=datetime.datetime(2025, 3, 1), **more,
        )
        scenario = json.loads((self.folder / "scenario.json").read_text())
        self.assertEqual(scenario["mechanism"], {"name": "admm", "gap": 1e-05})
        self.assertEqual((scenario["seed"], scenario["time"]["start"]), (3, "2025-03-01T00:00"))
        self.assertEqual(sum(h["id"].startswith("evening") for h in scenario["households"]), 1)

    def test_text_stays_text(self) -> None:
        for name in ["null", "[a]", "{b: 1}", "'c", "1e3", "# d", "back\\slash"]:
            self.assertEqual(flexhood.run("billing-3", name=name).summary["name"], name)

    def test_none_removes_a_key(self) -> None:
        self.assertAlmostEqual(flexhood.run("billing-3", cost__quadratic=None, mechanism="none").summary["cost"], 65)

    def test_cells_have_their_types(self) -> None:
        result = flexhood.run("billing-3", households=households(), mechanism="none")
        self.assertEqual(result.households["household"], IDS)
        self.assertEqual(result.households["fair_bill"], [None] * len(IDS))
        self.assertEqual([repr(result.community[name][1]) for name in ("slot", "load_kw")], ["1", "7.0"])
        self.assertEqual(result.schedules["device"], [])
        self.assertEqual(result.days, {})

    def test_every_table_is_read(self) -> None:
        windows = {"every": "1h", "ahead": "4h"}
        rolling = flexhood.run("billing-3", rolling=windows, mechanism="none", skip=["schedules"])
        self.assertEqual((len(rolling.days["date"]), rolling.schedules), (1, {}))
        self.assertIn("rule", rolling.breaches)
        grid = flexhood.run("street-grid", mechanism="none")
        self.assertAlmostEqual(min(grid.voltages["v_pu"]), grid.summary["min_v_pu"])
        self.assertIn("north", grid.feeders["feeder"])

    @unittest.skipUnless(importlib.util.find_spec("pandas") or os.environ.get("CI"), "it needs pandas")
    def test_pandas_takes_the_tables(self) -> None:
        pandas = importlib.import_module("pandas")
        result = flexhood.run("billing-3", cost__energy=pandas.Series([2, 2, 1, 1]))
        schedules = pandas.DataFrame(result.schedules)
        self.assertEqual(str(schedules.power_kw.dtype), "float64")
        self.assertAlmostEqual(schedules.groupby("slot").power_kw.sum().max(), result.summary["peak_kw"])
        self.assertAlmostEqual(pandas.DataFrame(result.households).bill.sum(), result.summary["cost"])

    def test_a_folder_is_replaced_only_with_force(self) -> None:
        first = flexhood.run("billing-3", out=self.folder)
        self.assertEqual(flexhood.read(self.folder), first)
        with self.assertRaisesRegex(flexhood.Error, "^refusing to overwrite"):
            flexhood.run("billing-3", out=self.folder)
        self.assertEqual(flexhood.run("billing-3", out=self.folder, force=True, name="new").summary["name"], "new")

    def test_the_error_is_flexhoods(self) -> None:
        with contextlib.redirect_stderr(io.StringIO()):
            with self.assertRaisesRegex(flexhood.Error, "the nearest valid key is seed") as caught:
                flexhood.run("billing-3", sead=1)
            self.assertEqual(caught.exception.status, 2)
            with self.assertRaisesRegex(flexhood.Error, "^--help: no such file"):
                flexhood.run("--help")

    def test_a_value_that_no_scenario_holds_is_named(self) -> None:
        with self.assertRaisesRegex(ValueError, "^cost__peak"):
            flexhood.run("billing-3", cost__peak=math.nan)
        with self.assertRaisesRegex(TypeError, "^seed: .* set"):
            flexhood.run("billing-3", seed={1})

    def test_a_missing_binary_is_named(self) -> None:
        with mock.patch.dict(os.environ, FLEXHOOD_BINARY=str(self.folder / "absent")):
            with self.assertRaisesRegex(flexhood.Error, "FLEXHOOD_BINARY is .*absent"):
                flexhood.run("billing-3")
