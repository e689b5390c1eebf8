// The tabs of the side panel. A comparison takes their place.
"use strict";

function startTabs(model, store) {
  const box = byId("tabs");
  const tabs = ["decision", "what_if", "plans"];
  box.onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    store.set({ tab: stepAmong(tabs, store.state.tab, document.dir === "rtl" ? -step : step) });
    box.querySelector("[aria-selected=true]").focus();
  };
  store.watch(["tab", "other"], (state) => {
    byId("panel").dataset.view = state.other ? "comparison" : state.tab;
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
