"""The web to explore, driven in a real browser."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

import hpcweb
from hpcweb.cli.main import main
from hpcweb.report.explorer import runs
from hpcweb.report.figures.sweep_grid import SweepGrid
from hpcweb.report.page.markup import page as report_page
from hpcweb.report.page.markup import web_page

JOB = """seed = 3
replicates = 2
events = 1500
average_last = 200
save_at = [0, 100, 1490]
[parameters]
R = [1e3, 1e4]
"""
DELETED_RUN = 3
POND = hpcweb.FoodWeb(
    names=("alga", "snail", "tadpole", "pike"),
    links=np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0]], bool),
    basal=np.array([True, False, False, False]),
    diet=np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 0.25, 0.75, 0]]),
    populations=np.array([5000.0, 300.0, 120.0, 2.5]),
)
ODD_NAMES = [
    '</script><script>alert("x")</script>',
    "<img src=x onerror=alert(1)>",
    "<!--<script>",
    "{{ 7 * 7 }} ${7} &amp; '\\",
    "__proto__",
    "Ægir's 鱼 " + "long" * 60,
]


def analysed(folder, job, *deleting):
    (folder / "job.toml").write_text(job)
    assert main(["sweep", str(folder / "job.toml"), "--out", str(folder / "out"), "--ranks", "1"]) == 0
    if deleting:
        assert main(["delete", str(folder / "out"), "--ranks", "1", *deleting]) == 0
    assert main(["analyse", str(folder / "out"), "--jacobians", "0"]) == 0
    return hpcweb.open_results(folder / "out")


def explorer_page(results):
    """The report without its figures, which take most of its time."""
    path = results.path.with_name("report.html")
    path.write_text(report_page(results, {"Explore": list(runs.explorer(results, SweepGrid.of(results)))}), "utf-8")
    return path


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with analysed(tmp_path_factory.mktemp("evolved"), JOB, "--run", str(DELETED_RUN)) as opened:
        yield opened


@pytest.fixture(scope="module")
def report(results):
    return explorer_page(results)


@pytest.fixture
def pond(tmp_path):
    return page_of(POND, tmp_path)


def painted(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def place_of(page, number):
    """Where a species is in the window."""
    painted(page)
    script = """(number) => {
        explorer.canvas.scrollIntoView({ block: "nearest" });
        const [{ x, y }, box] = [explorer.drawing.place(explorer.web.numbered(number)), explorer.canvas.getBoundingClientRect()];
        return [box.x + x, box.y + y];
    }"""  # noqa: E501
    return page.evaluate(script, number)


def title(page):
    return page.locator(".details h3").text_content()


def listed(page, heading):
    """The names under a heading of the panel, each with its amount."""
    rows = page.locator(".details section", has=page.get_by_role("heading", name=heading, exact=True)).locator("li")
    return dict(
        rows.evaluate_all("(rows) => rows.map((row) => [row.firstChild.textContent, row.lastChild.textContent])")
    )


def slide_to(page, time):
    page.get_by_label("Saved time").fill(str(time))


def page_of(web, folder):
    path = folder / "web.html"
    path.write_text(web_page(web, "web"), "utf-8")
    return path


def test_pointing_shows_diet_predators_and_population(visit, pond):
    page = visit(pond)
    page.mouse.move(*place_of(page, 4))
    assert title(page) == "pike" and "Population 2.5" in page.inner_text(".details")
    assert listed(page, "Eats") == {"tadpole": "75%", "snail": "25%"}
    page.mouse.move(*place_of(page, 1))
    assert listed(page, "Eats") == {"the environment": "100%"}
    assert listed(page, "Eaten by") == {"snail": "100%", "tadpole": "100%"}
    page.mouse.move(0, 0)
    assert title(page) == "Food web"


def test_numbers_are_rounded_once(visit, tmp_path):
    """Each lies just below a half, onto which a first rounding would lift it."""
    diet = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [0.875004, 0.124996, 0, 0], [0.02261, 0.9649, 0.01249, 0]])
    links = diet > 0.02
    page = visit(page_of(replace(POND, links=links, diet=diet, populations=np.array([5, 3, 1.23549e-4, 2])), tmp_path))
    page.mouse.move(*place_of(page, 4))
    assert listed(page, "Eats") == {"snail": "96.5%", "alga": "2.26%"}
    assert "1.25% comes by links too weak" in page.inner_text(".details")
    page.mouse.move(*place_of(page, 3))
    assert "Population 1.235e−4" in page.inner_text(".details") and "height 2.12" in page.inner_text(".details")


def test_a_species_is_drawn_where_it_answers(visit, pond):
    page = visit(pond)
    x, y = place_of(page, 1)
    pixels = imread(io.BytesIO(page.screenshot()))
    colour = "#" + bytes(round(255 * value) for value in pixels[round(y), round(x) - 9, :3]).hex()
    assert colour == runs.LEVEL_COLOURS[0].lower()
    assert y > place_of(page, 2)[1] > place_of(page, 4)[1]


def test_keys_and_fingers_do_what_the_mouse_does(visit, pond):
    page = visit(pond, has_touch=True, viewport={"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.touchscreen.tap(*place_of(page, 4))
    assert title(page) == "pike"
    page.locator("canvas").press("ArrowDown")
    assert title(page) == "tadpole"
    page.keyboard.press("Escape")
    assert title(page) == "Food web"


@pytest.mark.parametrize(("width", "height"), [(375, 667), (667, 375)])
def test_on_a_phone_a_tap_brings_the_details_into_sight(visit, pond, width, height):
    page = visit(pond, has_touch=True, is_mobile=True, viewport={"width": width, "height": height})
    page.evaluate("document.body.style.paddingTop = '100vh'")  # as in a report, the web comes up from below
    page.touchscreen.tap(*place_of(page, 4))
    for text in ("pike", "Population 2.5", "75%"):
        box = page.locator(".details").get_by_text(text, exact=True).bounding_box()
        assert 0 <= box["y"] <= height - box["height"]
    assert page.locator("canvas").bounding_box()["y"] >= 0  # and the web is still there


def test_a_click_shows_what_the_deletion_kills(visit, report, results):
    page, community = visit(report), results.community(DELETED_RUN)
    assert f"run {DELETED_RUN}" in page.inner_text(".heading")  # it opens with the run that has deletions
    settled = community.settle()
    alive = np.flatnonzero(settled.survivors)  # the final web's number for each species of the settled one
    tolls = []
    for place, number in enumerate(alive[1:].tolist(), 1):
        killed = set(alive[~settled.community.delete(place).survivors].tolist()) - {number}
        page.mouse.click(*place_of(page, number))
        assert title(page) == f"Species {number}"
        assert set(map(int, page.locator(".casualties button").all_text_contents())) == killed
        assert f"kills {len(killed) or 'no'} other" in page.inner_text(".deletion")
        tolls.append(len(killed))
    assert min(tolls) == 0 < max(tolls)


def test_a_run_without_deletions_says_how_to_get_them(visit, report):
    page = visit(report)
    page.get_by_role("combobox").select_option(index=1)
    page.mouse.click(*place_of(page, 1))
    assert "hpcweb delete DIR --run 1" in page.inner_text(".deletion")


def test_the_slider_shows_each_saved_web(visit, report, results):
    page = visit(report)
    for time, event in enumerate([0, 100, 1490, 1500]):
        slide_to(page, time)
        web = results.food_web(DELETED_RUN, event)
        assert f"after {event:,} events: {len(web)} species, {web.links.sum()} link" in page.inner_text(".heading")


@pytest.mark.parametrize("way", ["back", "forward", "reload", "back from a chapter"])
def test_after_coming_back_the_controls_heading_and_web_agree(visit, report, results, way):
    page = visit(report)
    if way == "forward":
        page.goto("about:blank")
        page.goto(report.as_uri())
    page.get_by_role("combobox").select_option(index=2)
    slide_to(page, 1)
    page.get_by_label("Find a species").fill("1")
    if way == "reload":
        page.reload()
    elif way == "forward":
        page.go_back()
        page.go_forward()
    elif way == "back":
        page.goto("about:blank")
        page.go_back()
    else:
        page.get_by_role("link", name="Explore").click()
        page.get_by_role("combobox").select_option(index=1)
        page.go_back()
    painted(page)
    for _ in ("as it comes back", "after moving the slider"):
        label, found = page.get_by_role("combobox").input_value(), page.get_by_label("Find a species").input_value()
        event = [0, 100, 1490, 1500][int(page.get_by_label("Saved time").input_value())]
        web = results.food_web(int(label.split()[-1]), event)
        assert page.inner_text(".heading").startswith(f"{label}, after {event:,} events: {len(web)} species")
        populations = page.evaluate("explorer.web.species.map((species) => species.population)")
        assert populations == pytest.approx(web.populations, rel=1e-3)
        assert title(page) == (f"Species {found}" if found else "Food web")
        slide_to(page, 2)


def test_the_find_box_empties_when_it_no_longer_names_what_is_shown(visit, report):
    page = visit(report)
    box = page.get_by_label("Find a species")
    for text, change in [
        ("2", lambda: page.mouse.click(*place_of(page, 1))),
        ("2", lambda: slide_to(page, 1)),
        ("999", lambda: page.get_by_role("combobox").select_option(index=0)),
    ]:
        box.fill(text)
        assert (box.input_value(), box.get_attribute("aria-invalid")) == (text, "true" if text == "999" else "false")
        change()
        assert (box.input_value(), box.get_attribute("aria-invalid")) == ("", "false")


def test_a_chosen_species_is_followed_through_time(visit, report, results):
    page = visit(report)
    early, late, final = (results.community(DELETED_RUN, event).features.tolist() for event in (100, 1490, 1500))
    number = max(number for number, features in enumerate(final) if features in late and features not in early)
    page.mouse.click(*place_of(page, number))
    slide_to(page, 2)
    assert title(page) == f"Species {late.index(final[number])}"
    slide_to(page, 1)
    assert "not alive at this time" in page.inner_text(".details")


def test_a_page_that_would_be_large_keeps_each_point_and_its_final_web(results, monkeypatch):
    monkeypatch.setattr(runs, "MOST_ROWS", 1)
    (explorer,) = runs.explorer(results, SweepGrid.of(results))
    assert [[time["event"] for time in data["times"]] for _, data in explorer.runs] == [[1500], [1500]]
    assert "2 of the 4 webs" in explorer.note


def test_the_menu_of_a_large_sweep_has_every_run_with_deletions(tmp_path, plug_ins):
    job = f'model = "ladder"\nreplicates = 3\nevents = 20\nparameters.R = {list(range(100, 114))}'
    deleted = [9, 10, 11]  # all of point 3, which 12 points spread evenly over 14 would pass over
    with analysed(tmp_path, job, *(word for run in deleted for word in ("--run", str(run)))) as large:
        (explorer,) = runs.explorer(large, SweepGrid.of(large))
    assert [data["run"] for _, data in explorer.runs if "kills" in data] == deleted
    assert explorer.runs[explorer.first][1]["run"] in deleted
    assert len({data["run"] // 3 for _, data in explorer.runs}) == 12


def test_links_that_are_not_feeding_links_go_on_a_ring(visit, tmp_path, plug_ins):
    with analysed(tmp_path, 'seed = 1\nevents = 50\n[parameters]\nmodel = "bak-sneppen"\n') as ring:
        page, links = visit(explorer_page(ring)), ring.network(0).links
    page.mouse.click(*place_of(page, 3))
    assert set(listed(page, "Affected by")) == {f"species {cause}" for cause in links[links[:, 0] == 3, 1]} != set()
    assert "cannot delete" in page.inner_text(".deletion")


def test_names_stay_text(visit, tmp_path):
    source, out = tmp_path / "<i>web.csv", tmp_path / "web.html"
    with source.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("prey", "predator"), *((name, "pike") for name in ODD_NAMES)])
    assert main(["stats", str(source), "--list-separator", "none", "--diagram", str(out)]) == 0
    page = visit(out)
    assert page.inner_text("h1") == source.name
    assert not page.get_by_label("Saved time").is_visible()  # a single web has no times
    page.get_by_label("Find a species").fill("pike")
    assert set(listed(page, "Eats")) == set(ODD_NAMES)
    for name in ODD_NAMES:
        page.get_by_label("Find a species").fill(name)
        assert title(page) == name
    assert page.locator("img, i").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_among_2000_species_pointing_draws_only_a_few_links(visit, tmp_path):
    source, out = tmp_path / "large.csv", tmp_path / "large.html"
    generator = np.random.default_rng(1)
    diets = {eater: 400 * (eater // 400 - 1) + generator.choice(400, 8, replace=False) for eater in range(400, 2000)}
    source.write_text("prey,predator\n" + "".join(f"s{prey},s{eater}\n" for eater in diets for prey in diets[eater]))
    assert main(["stats", str(source), "--diagram", str(out)]) == 0
    page = visit(out)
    assert page.inner_text(".heading") == "2,000 species, 12,800 links"
    page.get_by_label("Find a species").fill("s1000")
    assert set(listed(page, "Eats")) == {f"s{prey}" for prey in diets[1000]}
    for _ in range(5):
        page.get_by_label("Zoom in").click()
    place = place_of(page, page.evaluate("explorer.chosen.number"))
    page.locator("canvas").press("Escape")
    painted(page)
    page.evaluate("""() => {
        const pen = CanvasRenderingContext2D.prototype, stroke = pen.stroke;
        window.strokes = 0;
        pen.stroke = function () { window.strokes++; stroke.call(this); };
    }""")
    page.mouse.move(*place)
    painted(page)
    assert title(page) == "s1000"
    assert 8 <= page.evaluate("strokes") < 60


def test_paper_gets_the_web_without_its_controls(visit, pond):
    page = visit(pond)
    page.mouse.click(*place_of(page, 4))
    page.emulate_media(media="print")
    assert page.is_visible("canvas") and "tadpole" in page.inner_text(".details")
    assert not page.is_visible(".controls")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
