// Only folium's own popups and plugins need jQuery, so it is started when one first asks for it.
"use strict";

{
  const names = ["$", "jQuery"],
    source = document.currentScript.previousElementSibling;
  const start = () => {
    for (const name of names) delete window[name];
    document.head.append(Object.assign(document.createElement("script"), { text: source.text }));
    return window.jQuery;
  };
  for (const name of names) {
    const set = (value) => Object.defineProperty(window, name, { value, writable: true });
    Object.defineProperty(window, name, { configurable: true, get: start, set });
  }
}
