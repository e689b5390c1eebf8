// The tabs of the side panel. A question that the run does not answer has none.
"use strict";

function startTabs(model, store) {
  const box = byId("tabs");
  const tabs = [
    "plans",
    "summary",
    model.today && "savings",
    model.byCentres.length > 1 && "counts",
    model.sitePrices.length && "prices",
  ].filter(Boolean);
  box.onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    store.set({ tab: stepAmong(tabs, store.state.tab, document.dir === "rtl" ? -step : step) });
    box.querySelector("[aria-selected=true]").focus();
  };
  store.watch(["tab"], (state) => {
    byId("panel").dataset.tab = state.tab;
    const buttons = tabs.map((tab) =>
      html(
        "button",
        {
          type: "button",
          role: "tab",
          tabindex: tab === state.tab ? 0 : -1,
          "data-key": tab,
          "aria-selected": tab === state.tab,
          onclick: () => store.set({ tab }),
        },
        say(`tab_${tab}`),
      ),
    );
    refill(box, buttons);
  });
}
