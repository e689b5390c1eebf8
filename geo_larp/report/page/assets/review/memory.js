// Keeps the reader's work in the browser, under a key that no other run has.
"use strict";

/** For each part of the state that is kept, how it is stored and how it is read back. */
function keptParts(model) {
  const oneOf = (values, name = (value) => value) => ({
    write: name,
    read: (stored) => values.find((value) => name(value) === stored),
  });
  const language = oneOf(Object.keys(model.phrases));
  if (model.single) return { language };
  return {
    language,
    plan: oneOf(model.viewable, (plan) => plan.id),
    choice: oneOf(model.plans, (plan) => plan.id),
    prefer: oneOf(["balance", "cost", model.against]),
    rules: {
      write: (rules) => storedRules(model, rules),
      read: (stored) => readRules(model, stored),
    },
    remarks: { write: (remarks) => [...remarks], read: (stored) => new Map(stored) },
  };
}

/** Where a policy forbids storage, the tab's history still outlasts a reload and Back. */
const shelf = {
  get(key) {
    try {
      return JSON.parse(localStorage.getItem(key)) ?? history.state?.[key];
    } catch {
      return history.state?.[key];
    }
  },
  put(key, value) {
    try {
      localStorage.setItem(key, JSON.stringify(value));
    } catch {
      history.replaceState({ ...history.state, [key]: value }, "");
    }
  },
};

/** Restores what was kept, and keeps each change from now on. */
function startMemory(model, store) {
  const parts = keptParts(model),
    names = Object.keys(parts);
  const key = (name) => `geo_larp ${model.memory} ${name}`;
  function recall(wanted) {
    const found = wanted.map((name) => {
      const stored = shelf.get(key(name));
      return [name, stored && parts[name]?.read(stored)];
    });
    store.set(Object.fromEntries(found.filter(([, value]) => value)));
  }
  recall(names);
  let before = store.state;
  store.watch(names, (state) => {
    for (const name of names)
      if (state[name] !== before[name]) shelf.put(key(name), parts[name].write(state[name]));
    before = state;
  });
  // A second tab must not write over the remarks of the first.
  for (const type of ["storage", "pageshow"])
    addEventListener(type, () => recall(["remarks", "choice"]));
}
