// Finds a branch by its name or id.
"use strict";

const MOST_FOUND = 8;

function startFinder(model, store, map) {
  const input = byId("find"),
    list = byId("found");
  // Persian is typed with a space, a half space or nothing between the parts of a word.
  const keys = model.branches.map(({ id, name }) =>
    searchKey(`${id}\n${name}`).replaceAll(" ", ""),
  );
  let found = [],
    active = 0;

  function search() {
    const query = searchKey(input.value).trim(),
      words = query.split(/\s+/);
    const exact = ({ id, name }) => [id, name].some((text) => searchKey(text) === query);
    found = query
      ? model.branches.filter(({ index }) => words.every((word) => keys[index].includes(word)))
      : [];
    found = [...new Set([...found.filter(exact), ...found])];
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
    store.set({ pick: { branch, side: "plan" } });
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
