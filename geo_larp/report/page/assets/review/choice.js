// Marks a plan, saves it with a remark as the file that export.py reads, and opens such a file.
"use strict";

const TOAST_MS = 8000;

function startChoice(model, store) {
  const remark = byId("remark"),
    button = byId("choose"),
    picker = byId("choice-file");
  button.onclick = () => {
    const { plan, rules, remarks } = store.state;
    const reasons = whyFails(model, rules, plan);
    fill(byId("choice-title"), say("choice_title", { plan: plan.id }));
    fill(byId("choice-facts"), briefOf(model, store.state, true));
    fill(byId("choice-fails"), reasons && say("choice_fails", { reasons }));
    remark.value = remarks.get(plan.id) ?? "";
    byId("choice").showModal();
  };
  remark.oninput = () => {
    const { plan, remarks } = store.state;
    store.set({ remarks: new Map(remarks).set(plan.id, remark.value) });
  };
  byId("save-choice").onclick = () => {
    const { plan, rules } = store.state;
    const file = `choice-${plan.id.replace(/[^\w-]/g, "_")}.json`;
    const saved = {
      ...{ format: 1, run: model.run, name: model.name },
      plans: [{ id: plan.id, remark: remark.value.trim() }],
      rules: storedRules(model, rules),
    };
    download(file, JSON.stringify(saved, null, 2));
    store.set({ choice: plan });
    toast(say("saved", { file }));
  };
  byId("open-choice").onclick = () => picker.click();
  picker.onchange = async () => {
    const [file] = picker.files;
    const saved = await new Response(file).json().catch(() => null);
    picker.value = "";
    toast(say(openChoice(model, store, saved), { file: file.name }));
  };
  store.watch(["plan", "choice"], ({ plan, choice }) => {
    fill(button, choice === plan ? `✓ ${say("chosen")}` : say("choose"));
    button.disabled = plan.isToday;
    button.classList.toggle("chosen", choice === plan);
  });
}

/** Returns the phrase that says how it went. A remark that was typed here is kept as well. */
function openChoice(model, store, saved) {
  const marked = saved?.plans?.[0];
  if (typeof saved?.run !== "string" || !marked) return "no_choice";
  const plan = model.planWithId(marked.id);
  if (saved.run !== model.run || !plan) return "other_runs_choice";
  const own = store.state.remarks.get(plan.id) ?? "",
    theirs = String(marked.remark ?? "");
  const remark = own.includes(theirs) ? own : theirs.includes(own) ? theirs : `${own}\n${theirs}`;
  store.set({
    ...{ plan, choice: plan, other: null, pick: null, tab: "decision" },
    remarks: new Map(store.state.remarks).set(plan.id, remark),
    rules: readRules(model, saved.rules ?? {}),
  });
  return "opened";
}

function toast(text) {
  clearTimeout(toast.timer);
  fill(byId("toast"), text);
  toast.timer = setTimeout(() => fill(byId("toast")), TOAST_MS);
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  html("a", { href, download: name }).click();
}
