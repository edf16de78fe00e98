import base64
import csv
import html
import io
import json
import math
import re
import shutil
import subprocess

import pandas as pd
import pytest
from support.sample_school import CLASSES, STAGES, compared
from support.sample_studies import assert_same, contact_table, model

import epiwary as ew
from epiwary.presentation import formatting, overview
from epiwary.presentation.labeling import labeled, realizations
from epiwary.reporting import exports, rerun
from epiwary.scenarios.scenario import run_together

NAMES = ["<script>document.title = 'ran'</script>", "=1+1", "$x^", "_" + "long" * 40]
LABELS = ["<img src=x>", "$y^$", "學生", "&amp;"]


def headline(result):
    return overview.headline(labeled(result._data))


def plotted_text(page):
    addresses = re.findall(r'src="data:image/svg[^,]*,([^"]*)"', page)
    plots = "".join(base64.b64decode(each).decode() for each in addresses)
    return {html.unescape(each) for each in re.findall(r">([^<]*)</text>", plots)}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    table = pd.DataFrame({"t": [0, 20, 40], "i": LABELS[:3], "j": LABELS[1:]})
    chain = ew.Model(ew.read_contacts(table, repeat=3), ew.SIR(1, 0.01))
    result = ew.compare(dict.fromkeys(NAMES, chain), runs=10, seed=7, transmissions=5)
    return result.report(tmp_path_factory.mktemp("report") / "new" / "report.html")


def test_names_and_labels_stay_text_in_the_page_and_its_plots(page):
    text = page.read_text(encoding="utf-8")
    assert "<script" not in text
    assert all(name in html.unescape(text) for name in NAMES)
    addresses = re.findall(r'(?:src|href)="([^"]*)"', text)
    assert all(address.startswith("data:") for address in addresses)
    assert plotted_text(text) >= {*NAMES[:3], *LABELS}


def test_a_comparison_of_reactions_shows_costs_groups_and_the_model_in_words(tmp_path):
    page = compared().report(tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r'<img src="[^"]*" alt="([^"]*)"', page) == [
        *("Benefit against cost", "Outbreak sizes", "The chance of a large outbreak"),
        *("Prevalence", "Incidence", "Infections so far", "Stages", "The absent"),
        *(
            "Attack rate by class",
            "Attack rate without index cases by class",
            "Risk against number of contacts",
        ),
    ]
    assert plotted_text(page) >= {*STAGES[:3], *(f"{name} (10)" for name in CLASSES)}
    assert "<dt>&lt;b&gt;</dt>" in page
    assert "Whoever is detected stays away for 3 days." in page
    missed = compared().outcomes.query("scenario == 'stay home'")["days_missed"].mean()
    usual, home = compared().outcomes.groupby("scenario")["infections"].mean()
    price = f"{40 * missed / (usual - home):.2g} per infection averted"
    assert f"That costs {missed:#.3g} days missed per person, or {price}.</h1>" in page


def test_what_never_happened_gets_no_picture(tmp_path):
    harmless = compared().models["stay home"].replace({"disease.infection": 0})
    unnoticed = harmless.replace({"behaviors.0.probability": 0})
    result = ew.simulate(unnoticed, runs=3, seed=1, every="1d", individuals=True, transmissions=1)
    titles = re.findall(r'alt="([^"]*)"', result.report(tmp_path / "r.html").read_text("utf-8"))
    assert titles == ["Outbreak sizes", "The chance of a large outbreak", "Prevalence", "Stages"]


def test_the_tables_have_the_range_of_outbreaks_and_the_costs():
    outbreaks, costs = (
        dict(zip(table.header, table.rows[1], strict=True))
        for table, _ in overview.tables(labeled(compared()._data))
    )
    usual, home = (runs for _, runs in compared().outcomes.groupby("scenario"))
    low, high = 100 * home["attack_rate"].quantile([0.025, 0.975])
    assert outbreaks["range of outbreaks"] == f"{low:.1f}–{high:.1f}%"
    averted = usual["infections"].mean() - home["infections"].mean()
    for name, mean in {
        "infections averted": averted,
        "detections": home["detections"].mean(),
    }.items():
        assert float(costs[name].split()[0]) == pytest.approx(mean, rel=0.005)
    assert "closures" not in costs


def test_the_page_holds_the_summary_with_names_as_text(page):
    (address,) = re.findall(r'href="([^"]*)" download="summary.csv"', page.read_text("utf-8"))
    table = pd.read_csv(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    assert table["scenario"].unique().tolist() == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert table["outcome"].nunique() * len(NAMES) == len(table)


_MEASURE = """
<iframe src="report.html" width="1200"></iframe><iframe src="report.html" width="360"></iframe>
<script>onload = () => document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scripts: page.scripts.length,
    heading: page.querySelector("h1").textContent,
    names: [...page.querySelectorAll("tbody td:first-child")].map(cell => cell.textContent),
    plots: [...page.images].map(image => image.naturalWidth && image.width),
})))</script>
"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_fits_a_desktop_and_a_phone_offline(page, tmp_path):
    (frames := page.with_name("frames.html")).write_text(_MEASURE)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"]
    # Chromium's own sandbox cannot start as root, which is how containers run the tests.
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", *offline]
    local = ["--allow-file-access-from-files", f"--user-data-dir={tmp_path}"]
    dumped = subprocess.run(
        [*browser, *local, "--dump-dom", frames.as_uri()], capture_output=True, timeout=120
    ).stdout.decode()
    desktop, phone = json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.S)[1]))
    for seen in (desktop, phone):
        assert (seen["overflow"], seen["scripts"], seen["names"]) == (0, 0, NAMES)
        assert "are infected" in seen["heading"]
        assert len(seen["plots"]) == 3 + len(NAMES)
        assert min(seen["plots"]) > 300


def test_the_sentence_has_the_summarys_figures():
    models = {"a": model().replace({"behaviors": []}), "b": model()}
    result = ew.compare(models, runs=200, seed=1)
    summary = result.summary().set_index(["outcome", "scenario"]).loc["attack_rate"] * 100
    a, b = summary.loc["a"], summary.loc["b"]
    assert headline(result) == (
        f"With awareness, {b['mean']:.1f}% are infected ({b.low:.1f}–{b.high:.1f}%), "
        f"against {a['mean']:.1f}% without."
    )
    large = (result.outcomes.query("scenario == 'b'")["attack_rate"] >= 0.1).mean()
    ((table, _),) = overview.tables(labeled(result._data))
    _, _, _, difference, chance, _ = table.rows[1]
    assert difference.startswith(f"{b.difference:+.1f} ({b.difference_low:+.1f} to")
    assert chance.startswith(f"{100 * large:.1f}% (")


def test_the_sentence_names_the_option_that_misses_fewest_days_per_infection_averted():
    usual, home = compared().models.values()
    closure = ew.GroupClosure("class", cases=1, within="1d", duration="14d")
    closed = home.replace({"behaviors": [*home.behaviors, closure]})
    result = ew.compare({"usual": usual, "home": home, "closed": closed}, runs=60, seed=1)
    means = result.outcomes.groupby("scenario")[["infections", "days_missed"]].mean()
    prices = 40 * means["days_missed"] / (means["infections"]["usual"] - means["infections"])
    assert headline(result).endswith(
        f'or {prices["closed"]:.2g} per infection averted, against {prices["home"]:.2g} in "home".'
    )


def test_the_sentence_adds_up_where_the_first_scenario_misses_days_too():
    home = compared().models["stay home"]
    closure = ew.GroupClosure("class", cases=1, within="1d", duration="14d")
    closed = home.replace({"behaviors": [*home.behaviors, closure]})
    result = ew.compare({"home": home, "closed": closed}, runs=60, seed=1)
    found = re.search(r'(\S+) more days missed per person than "home", or (\S+)', headline(result))
    extra = result.outcomes.groupby("scenario")[["days_missed", "infections"]].mean().diff(-1)
    days, infections = extra.loc["closed"]
    assert float(found[1]) == pytest.approx(days, rel=0.005)
    assert float(found[2]) == pytest.approx(40 * float(found[1]) / -infections, rel=0.05)


def test_the_sentence_on_null_models_has_the_range_of_each(tmp_path):
    record = model().network
    networks = [record, *(record.shuffled("links", seed) for seed in (1, 2)), record.aggregate()]
    result = ew.sweep(model().replace({"behaviors": []}), {"network": networks}, runs=20, seed=1)
    first, *links, last = 100 * result.summary().query("outcome == 'attack_rate'")["mean"]
    result.save(tmp_path)
    for each in (result, ew.load(tmp_path)):
        assert headline(each) == (
            f"On average, {first:.1f}% are infected with recorded contacts, "
            f"{min(links):.1f}–{max(links):.1f}% with shuffled links and {last:.1f}% with "
            "aggregated contacts. Ranges are over 2 seeds."
        )


def test_the_shuffles_of_different_records_are_not_taken_for_one():
    record = model().network
    networks = [
        record.shuffled("links", 1),
        record._repeating(record.steps + 1).shuffled("links", 2),
    ]
    result = ew.sweep(model(), {"network": networks}, runs=2, seed=1)
    assert len(realizations(labeled(result._data))) == 2


def test_the_sentence_leaves_out_a_setting_without_effect():
    grid = {"initial.immune": [0, 0.8], "initial.immune_order": ["random", "most_active"]}
    assert headline(ew.sweep(model(), grid, runs=20, seed=1)).endswith("% with 0% immune.")


def test_behaviors_get_no_credit_for_another_disease():
    other = model().replace({"behaviors": [], "disease.infection": 0.9})
    sentence = headline(ew.compare({"a": other, "b": model()}, runs=5, seed=1))
    assert re.fullmatch(r'In "b", .* against .* in "a"\.', sentence)


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({}, {"steps": 9}, "are infected within 3 minutes"),
        ({}, {"max_attack_rate": 0.1}, "are infected when runs stop at 10%"),
        ({"network.repeat": False}, {}, "are infected by the end of the record"),
        ({"disease": ew.SIS(0.3, 0.05)}, {"steps": 50}, "are infectious in the long run"),
    ],
)
def test_the_sentence_says_what_ended_the_runs(changes, options, said):
    result = ew.simulate(model().replace(changes), runs=20, seed=1, **options)
    assert said in headline(result)


def test_small_shares_and_narrow_intervals_keep_their_digits():
    assert formatting.format_interval((0.00042, 0.0004, 0.00044)) == "0.042% (0.040–0.044%)"
    assert formatting.format_interval((0.5, 0.4998, 0.5002)) == "50.00% (49.98–50.02%)"
    assert formatting.format_interval((0.5, math.nan, math.nan)) == "50.0%"


@pytest.mark.parametrize(
    "study",
    [
        lambda model: ew.simulate(model, runs=6, steps="10min", transmissions=2, every=3),
        lambda model: ew.sweep(
            model, {"behaviors.0.window": [2, None], "disease.recovery": [0.1, ew.Duration(9)]}
        ),
        lambda model: ew.sweep(model, [{"initial.count": 2}, {"behaviors.0.strength": math.inf}]),
        lambda model: ew.compare(
            {"a": model, "b": model.replace({"initial.people": [101]})}, max_attack_rate=0.5
        ),
    ],
)
def test_the_scenario_in_a_report_repeats_its_runs(tmp_path, study):
    contact_table().to_csv(tmp_path / "contacts.csv", index=False)
    network = ew.read_contacts(tmp_path / "contacts.csv", step="40s", directed=True)
    partly = {"network": network, "behaviors.0.adoption.susceptible": 0.5}
    result = study(model().replace(partly))
    result.save(tmp_path / "saved")
    instructions = rerun.for_study(ew.load(tmp_path / "saved")._data.study)
    assert instructions.complete
    scenarios = {}
    for name, text in instructions.listings:
        (tmp_path / name).write_text(text)
        scenarios[name.removesuffix(".toml")] = ew.read_scenario(tmp_path / name)
    again = run_together(scenarios) if len(scenarios) > 1 else scenarios["scenario"].run()
    assert_same(again, result)


def test_a_model_that_only_python_can_give_is_said_to_be_so(page):
    @ew.precaution()
    def half(seen, factor=0.5):
        return factor

    careful = ew.Model(ew.Ring(9, 1), ew.SIR(0.5, 0.5), behaviors=[half(factor=0.25)])
    instructions = rerun.for_models("", {"s.toml": careful}, {})
    assert not instructions.complete
    assert "factor = 0.25" in instructions.listings[0].text
    assert "return factor" in instructions.listings[1].text
    assert "given in Python, where a scenario file cannot hold it" in page.read_text("utf-8")


def test_a_spreadsheet_finds_no_formula(tmp_path):
    texts = ["=1+1", "+1", "-x", "@a", " =2", "\t=3", 'a,"b"\n=4', "Zoë"]
    exports.write_csv(pd.DataFrame({"=name": texts, "x": [-1.5, math.nan] * 4}), tmp_path / "s")
    with (tmp_path / "s").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "x"]
    assert [row[0] for row in rows] == [f"'{text}" for text in texts[:6]] + texts[6:]
    assert [row[1] for row in rows[:2]] == ["-1.5", ""]


def test_a_report_is_not_written_over_data(tmp_path):
    result = ew.simulate(model(), runs=1, seed=1)
    for path, message in [(tmp_path, "directory"), (tmp_path / "c.csv", "html"), (None, "name")]:
        with pytest.raises(ew.InputError, match=message):
            result.report(path)
    assert not list(tmp_path.iterdir())


def test_the_headline_says_where_a_disease_that_can_persist_dies_out():
    lasting = ew.Model(ew.Ring(10, 2), ew.SIS(1, 1, immediate_reinfection=True))
    ending = lasting.replace({"disease": ew.SIS(0, 1)})
    result = ew.compare({"a": lasting, "b": ending}, runs=5, steps=20, seed=1)
    assert headline(result) == (
        'The disease dies out in every run in "b", while 100.0% are infectious in the long run '
        'in "a".'
    )
