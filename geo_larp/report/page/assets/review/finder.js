// Finds a branch by its name or id.
"use strict";

const MOST_FOUND = 8;

function startFinder(model, store, map) {
  const input = byId("find"),
    list = byId("found");
  const keys = model.branches.map(({ id, name }) => [id, name].map(searchKey));
  let found = [],
    active = 0;

  function search() {
    const query = searchKey(input.value).trim();
    const ranks = keys.map(([id, name]) => (query ? matchRank(query, id, name) : -1));
    found = model.branches
      .filter(({ index }) => ranks[index] >= 0)
      .sort((a, b) => ranks[a.index] - ranks[b.index]);
    active = 0;
    draw(Boolean(query));
  }

  function draw(open) {
    const { visits } = model.day(store.state.plan, store.state.period);
    const items = found.slice(0, MOST_FOUND).map((branch, place) => {
      const site = model.sites[visits[branch.index]?.trip.site];
      const attributes = {
        id: `found-${place}`,
        role: "option",
        "aria-selected": place === active,
        onclick: () => take(branch),
      };
      return html(
        "li",
        attributes,
        dotSymbol(site ?? { shape: "circle", colour: FADED }),
        nameAndId(branch),
      );
    });
    const more = found.length - items.length;
    const note = more ? say("more_found", { n: more }) : !found.length && say("nothing_found");
    fill(list, items, note && html("li.muted", { role: "presentation" }, note));
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", open && items.length ? `found-${active}` : "");
  }

  function take(branch) {
    draw(false);
    pickWithin(model, store, { branch }, "plan");
    map.showBranch(branch);
  }

  input.oninput = input.onfocus = search;
  input.onblur = () => draw(false);
  // The field keeps the focus, or the list would close before the click.
  list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key],
      shown = Math.min(found.length, MOST_FOUND);
    if (event.key === "Enter" && shown) take(found[active]);
    if (!step || !shown) return;
    event.preventDefault();
    active = (active + step + shown) % shown;
    draw(true);
  };
}

/** The lower the better, and -1 for no match. All three are search keys. */
function matchRank(query, id, name) {
  const words = query.split(/\s+/);
  // Persian is typed with a space, a half space or nothing between the parts of a word.
  const joined = (text) => text.replace(/\s/g, "");
  return [
    [id, name].some((text) => joined(text) === joined(query)),
    ` ${name} `.includes(` ${words.join(" ")} `),
    joined(name).includes(joined(query)),
    words.every((word) => joined(name).includes(word)),
    words.every((word) => joined(name).includes(word) || joined(id).includes(word)),
  ].indexOf(true);
}
