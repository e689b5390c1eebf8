// The fleet's day under the map. What is picked or pointed at in one shows in the other.
"use strict";

/** How many rows each key moves. */
const ROW_KEYS = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 8,
  PageUp: -8,
  End: Infinity,
  Home: -Infinity,
};

class FleetPanel {
  #chart = null;
  #duties = [];
  #isDrawn = false;

  /** `onPick` gets a duty or a trip. */
  constructor(model, store, onPick) {
    Object.assign(this, { model, store, onPick });
    this.panel = byId("fleet");
    this.rows = byId("fleet-rows");
    this.tip = byId("fleet-tip");
    // A panel that changed height from plan to plan would make the map jump.
    const most = (count) => Math.max(...model.viewable.map(count));
    this.panel.style.setProperty(
      "--vehicles",
      most((plan) => Math.max(...vehiclesByPeriod(model, plan))),
    );
    this.panel.style.setProperty(
      "--centres",
      most((plan) => plan.sites.length),
    );
    this.#startButtons();
    store.watch(["plan", "period"], (state) => this.#draw(state));
    store.watch(["fleet"], (state) => this.#isDrawn || this.#draw(state));
    store.watch(["plan", "period", "pick", "other", "fleet"], (state) => this.#markPick(state));
    store.watch(["plan", "period", "pointed"], (state) => this.#markPointed(state));
    this.#followPointer();
    this.#followKeys();
  }

  #startButtons() {
    const { store } = this;
    const toggle = byId("fleet-toggle"),
      size = byId("fleet-size");
    toggle.onclick = () => store.set({ fleet: store.state.fleet === "closed" ? "open" : "closed" });
    size.onclick = () => store.set({ fleet: store.state.fleet === "tall" ? "open" : "tall" });
    store.watch(["fleet", "other"], ({ fleet, other }) => {
      Object.assign(this.panel, { hidden: Boolean(other), className: fleet });
      toggle.setAttribute("aria-expanded", fleet !== "closed");
      fill(size, say(fleet === "tall" ? "shorter" : "taller"));
    });
  }

  #draw({ plan, period, fleet }) {
    const { model } = this;
    const vehicles = model.day(plan, period);
    this.#duties = vehicles.duties;
    this.#isDrawn = fleet !== "closed";
    this.#chart = fleetChart(model, period, this.#isDrawn ? vehicles : { duties: [], idle: [] });
    fill(this.rows, this.#chart.element);
    fill(byId("fleet-count"), fleetCount(vehicles));
    fill(byId("fleet-keys"), fleetKeys(model, period));
  }

  #markPick({ pick, plan, period }) {
    const { buttons, element, axis } = this.#chart;
    const trip = this.model.pickedTrip(pick, plan, period),
      picked = trip ?? pick?.duty;
    for (const [subject, button] of buttons) {
      button.setAttribute("aria-pressed", subject === picked);
    }
    element.querySelector("tr.picked")?.classList.remove("picked");
    element.querySelector(".visit")?.remove();
    const row = buttons.get(picked)?.closest("tr");
    row?.classList.add("picked");
    if (row && pick.branch) {
      const stop = trip.branches.indexOf(pick.branch.index);
      const middle = axis.percent((trip.start[stop] + trip.leave[stop]) / 2);
      row.lastChild.append(html("i.visit", { style: `inset-inline-start: ${middle}%` }));
    }
    this.#makeTabStop(buttons.get(picked) ?? buttons.values().next().value);
    if (row) this.#reveal(row);
    const centre = pick?.site && element.querySelector(`[data-site="${pick.site.index}"]`);
    if (centre) this.rows.scrollTop = centre.offsetTop;
  }

  #markPointed({ pointed }) {
    this.rows.querySelector(".pointed")?.classList.remove("pointed");
    this.#chart.buttons.get(pointed)?.classList.add("pointed");
  }

  /** To the middle, if it is not in view. `scrollIntoView` would move a narrow page as well. */
  #reveal(row) {
    const { rows } = this,
      frame = rows.getBoundingClientRect(),
      { top, bottom } = row.getBoundingClientRect();
    const heading = row.closest("table").tHead.offsetHeight;
    if (top < frame.top + heading - 1 || bottom > frame.bottom + 1)
      rows.scrollTop += (top + bottom - frame.top - frame.bottom) / 2;
  }

  /** The chart is one stop for Tab, however many vehicles it has. */
  #makeTabStop(button) {
    this.rows.querySelector('button[tabindex="0"]')?.setAttribute("tabindex", -1);
    button?.setAttribute("tabindex", 0);
  }

  /** The trip whose button holds an element or, failing that, the duty of its row. */
  #subjectAt(element) {
    const button =
      element.closest("button") ?? element.closest("tbody tr")?.querySelector("button");
    return [...this.#chart.buttons].find(([, one]) => one === button)?.[0];
  }

  #followPointer() {
    const { rows, store, tip } = this;
    rows.onclick = ({ target }) => {
      const subject = this.#subjectAt(target);
      if (subject) this.onPick(subject.trips ? { duty: subject } : { trip: subject });
    };
    rows.onpointermove = (event) => {
      const subject = event.pointerType !== "touch" && this.#subjectAt(event.target);
      store.set({ pointed: subject || null });
      tip.hidden = !subject;
      if (subject) this.#showTip(subject, event);
    };
    rows.onpointerleave = () => {
      store.set({ pointed: null });
      tip.hidden = true;
    };
  }

  #showTip(subject, { target, clientX, clientY }) {
    const { model, tip } = this,
      { from, to } = this.#chart.axis;
    const duty = subject.duty ?? subject;
    const { left, right, width } = target.closest("tr").lastChild.getBoundingClientRect();
    const along = (document.dir === "rtl" ? right - clientX : clientX - left) / width;
    const holds = (span) => span.from <= minute && minute < span.to,
      minute = from + along * (to - from);
    const span = activitiesOf(model, duty).find(holds);
    const slow = span?.kind === "driving" && slowSpans(model.periods[duty.period]).find(holds);
    fill(
      tip,
      html("b", subject.duty ? tripName(subject) : vehicleName(duty)),
      span
        ? html("div", say(span.kind), " ", clockSpan(span.from, span.to))
        : html("div", clockSpan(duty.depart, duty.back)),
      span?.branch && html("div", nameAndId(span.branch)),
      slow && html("div.muted", say("speed_share", { share: percent(slow.factor) })),
    );
    const x = Math.min(clientX - tip.offsetWidth / 2, innerWidth - tip.offsetWidth - 4);
    tip.style.left = `${Math.max(4, x)}px`;
    tip.style.top = `${clientY - tip.offsetHeight - 14}px`;
  }

  #followKeys() {
    const { rows, store } = this;
    rows.addEventListener("focusin", ({ target }) => {
      if (target.matches("button:focus-visible")) store.set({ pointed: this.#subjectAt(target) });
    });
    rows.addEventListener("focusout", () => store.set({ pointed: null }));
    rows.onkeydown = (event) => {
      const subject = this.#subjectAt(event.target);
      const later = document.dir === "rtl" ? "ArrowLeft" : "ArrowRight",
        earlier = document.dir === "rtl" ? "ArrowRight" : "ArrowLeft";
      const down = ROW_KEYS[event.key] ?? 0,
        across = { [later]: 1, [earlier]: -1 }[event.key] ?? 0;
      if (!subject || !(down || across)) return;
      event.preventDefault();
      const duty = stepAmong(this.#duties, subject.duty ?? subject, down);
      const cells = [duty, ...duty.trips],
        column = subject.duty ? Math.min(subject.order + 1, duty.trips.length) : 0;
      const button = this.#chart.buttons.get(stepAmong(cells, cells[column], across));
      this.#makeTabStop(button);
      button.focus({ preventScroll: true });
      this.#reveal(button.closest("tr"));
    };
  }
}

function fleetCount({ duties, idle }) {
  const trips = sum(duties.map((duty) => duty.trips.length));
  return inLine(
    say("n_vehicles", { n: duties.length + idle.length }),
    idle.length > 0 && say("n_idle", { n: idle.length }),
    say("n_trips", { n: trips }),
  );
}
