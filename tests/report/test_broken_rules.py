"""Broken rules reach the bank's experts in their own words and language."""

import re

import pytest

from geo_larp.problem.rules import RULES
from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.stored import load_run
from geo_larp.report.words import ISOLATES, Words
from geo_larp.result.records import BrokenRule
from tests.conftest import ROOT

GAP = r"{[\w:]+}"


def told(run, language, *violations):
    today = run.today
    if violations:
        stated = {
            "violations": violations,
            "broken_rules": ("Rule 3: as stored",) * len(violations),
        }
        today = today.model_copy(update=stated)
    groups = broken_rules(run, today, Words(language))
    return {title: [fault.translate(ISOLATES) for fault in faults] for title, faults in groups}


@pytest.mark.parametrize("rule", RULES.values(), ids=map(str, RULES))
def test_both_languages_state_the_same_values_and_no_setting(rule):
    for breach in rule.breaches.values():
        assert sorted(re.findall(GAP, breach.en)) == sorted(re.findall(GAP, breach.fa))
        title = breach.title or rule.title
        assert not re.search(r"[_`]", re.sub(GAP, "", breach.en + title.en))
        assert not re.search(r"[A-Za-z]", re.sub(GAP, "", breach.fa + title.fa))


def test_a_stored_plan_names_its_branches_in_either_language(ruled):
    assert "Place C (C) is not served in payday." in told(ruled.run, "en")[RULES[1].title.en]
    persian = told(ruled.run, "fa")[RULES[1].title.fa]
    assert "در دورهٔ payday به Place C (C) مراجعه نمی‌شود." in persian


def test_a_stop_that_only_uses_up_the_margin_is_not_called_late(ruled):
    visit = {"branch": "A", "closes": 510, "period": "payday"}
    tight = BrokenRule(
        rule=3, kind="in_margin", values=visit | {"start": 508, "margin": 5}, route=0
    )
    late = BrokenRule(rule=3, kind="late", values=visit | {"start": 510, "late": 0.02}, route=0)
    groups = told(ruled.run, "en", tight, late, tight)
    assert [(title, len(faults)) for title, faults in groups.items()] == [
        ("Stops on time, but with too little safety margin", 2),
        ("Stops that start late", 1),
    ]
    assert groups["Stops that start late"] == [
        "Route S1-1 (payday) starts service at Place A (A) at 08:30, 0.1 min after its window "
        "closes at 08:30."
    ]


def test_amounts_have_their_unit_in_the_readers_language(ruled):
    run = Run(ruled.run.result, ruled.run.drawing.model_copy(update={"amount_unit": "bn rial"}))
    values = {"load": 45.5, "capacity": 40, "vehicle": "van", "period": "day"}
    full = BrokenRule(rule=6, kind="full_leaving", values=values, route=0)
    assert "carries 45.5 bn rial" in told(run, "en", full)["Vehicles over capacity"][0]
    assert (
        "(روز کاری) هنگام حرکت، با ذخیره برای مبالغ بیشتر، ۴۵٫۵ میلیارد ریال"
        in told(run, "fa", full)[RULES[6].title.fa][0]
    )


def test_what_has_no_usable_data_is_shown_as_it_was_stored(ruled):
    (faults,) = told(load_run(ROOT / "tests/release/format2/result"), "fa").values()
    assert [fault[:7] for fault in faults] == ["route 0", "route 2"]
    edited = BrokenRule(rule=3, kind="late", values={"branch": "gone"}, route=99)
    assert told(ruled.run, "en", edited) == {RULES[3].title.en: ["as stored"]}
