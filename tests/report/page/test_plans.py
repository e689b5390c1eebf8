"""The chart and the table of plans."""

from tests.support.report_page import door, paint_at, row, shown_plan, text, texts


def test_the_table_states_every_plan(page, run):
    assert texts(page, "#plans .numbers th") == ["P01", "P02", "P03", "P04", "P05"]
    plan = run.plan("P02")
    extra = plan.cost - run.cheapest.cost
    assert texts(page, f"{row('P02')} .numbers td") == [
        *("2", "3", f"{plan.km:.1f}", f"{plan.cost:.0f}", f"+{extra:.1f}"),
        *(f"{plan.waiting_min:.0f}", "2.5%"),
    ]
    assert texts(page, "#plans .notes") == ["Proposed", "◇ Without =1+1", "◇ One centre more"]
    assert page.locator("#chart circle[data-plan]").count() == 3
    assert page.locator("#chart path[data-plan]").count() == 2


def test_every_plan_redraws_the_map_in_its_centres_colours(page, run):
    for plan in run.result.plans:
        page.click(row(plan.id))
        assert shown_plan(page) == text_of_ring(page) == plan.id
        centres = [run.drawing.points.site(site).label for site in plan.sites]
        assert texts(page, "#main-map .site.open") == centres
        for route in (route for route in plan.routes if route.period == "ordinary"):
            branch = route.stops[-1].branch
            assert paint_at(page, *door(branch)) == (run.marks[route.site].colour, 255)


def text_of_ring(page):
    return page.text_content("#chart .shown text")


def test_the_chart_and_the_table_are_linked(page):
    spots = {
        plan: page.locator(f"#chart [data-plan={plan}]").bounding_box() for plan in ("P01", "P02")
    }
    assert spots["P02"]["x"] < spots["P01"]["x"], "less waiting is to the left"
    assert spots["P02"]["y"] < spots["P01"]["y"], "more cost is higher up"
    page.mouse.move(spots["P02"]["x"] + 8, spots["P02"]["y"])
    assert "2 centres" in text(page, "#chart .tip")
    assert page.get_attribute("#plans .hover", "data-plan") == "P02"
    page.mouse.down()
    page.mouse.up()
    assert page.get_attribute("#plans [aria-current=true]", "data-plan") == "P02"
    page.hover(row("P05"))
    assert page.get_attribute("#chart .hover", "data-plan") == "P05"


def test_headings_sort_and_buttons_step(page):
    page.click("#plans thead [data-key=cost]")
    assert texts(page, "#plans .numbers th") == ["P01", "P04", "P02", "P03", "P05"]
    page.click("#plans thead [data-key=cost]")
    assert texts(page, "#plans .numbers th") == ["P05", "P03", "P02", "P04", "P01"]
    page.click("#next")
    page.click("#next")
    page.click("#previous")
    assert shown_plan(page) == "P02"


def test_each_number_of_centres_has_a_row_that_opens_its_plan(page, run):
    extra = run.plan("P03").cost - run.plan("P01").cost
    page.set_viewport_size({"width": 360, "height": 740})
    page.click("#tabs [data-key=counts]")
    assert texts(page, "#counts td:nth-child(-n+3)") == ["2", "P01", "2", "3", "P03", "4"]
    assert texts(page, "#counts td:nth-child(5)") == ["Recommended", f"+{extra:.0f}"]
    assert page.locator("#counts").evaluate("box => box.scrollWidth <= box.clientWidth")
    page.click("#counts button:text('P03')")
    assert shown_plan(page) == "P03"


def test_the_plan_that_hardly_waits_is_offered_while_it_fits_the_rules(page, run):
    offer = "a day more than P01, and waits less in the street"
    assert offer in text(page, "#brief")
    page.click("#brief button:text('P03')")
    assert shown_plan(page) == "P03"
    page.fill("[name=most]", "2")
    assert text(page, "#brief").startswith("By your rules, the best plan is P01.")
    assert offer not in text(page, "#brief")
