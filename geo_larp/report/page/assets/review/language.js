// Phrases, numbers and times in the page's language.
"use strict";

const RIGHT_TO_LEFT = /[\u0590-\u08ff]/;
const speech = { language: "en", phrases: {}, units: {}, formats: new Map() };

/**
 * Translate every element that names a phrase: as its text (`data-say`), its placeholder
 * (`data-hint`), its name for screen readers (`data-name`), or that and a tooltip (`data-label`).
 */
function speak(language, { phrases, units }) {
  if (language !== speech.language) speech.formats.clear();
  Object.assign(speech, { language, phrases: phrases[language], units: units[language] });
  Object.assign(document.documentElement, {
    lang: language,
    dir: language === "fa" ? "rtl" : "ltr",
  });
  const worded = document.querySelectorAll("[data-say], [data-label], [data-hint], [data-name]");
  for (const element of worded) {
    const { say: text, label, hint, name } = element.dataset;
    if (name) element.setAttribute("aria-label", say(name));
    if (text) element.textContent = say(text);
    if (hint) element.placeholder = say(hint);
    if (label) element.title = say(label);
    if (label && element.tagName !== "LABEL") element.setAttribute("aria-label", say(label));
  }
}

function say(key, values = {}) {
  const phrase = (values.n === 1 && speech.phrases[`${key}_one`]) || speech.phrases[key];
  return phrase.replace(/\{(\w+)\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name]) : isolate(values[name]),
  );
}

/** What Python has worded in each language. */
const told = (wordings) => wordings[speech.language];

/** A number that is written out, with the unit of its `kind`: money, amount or exposure. */
const measured = (text, kind) => speech.units[kind].form.replace("{n}", text);

const money = (value) => measured(number(value), "money");

const amount = (value) => measured(number(value), "amount");

/** A phrase with the unit of its `kind` in brackets, if the run has one. */
function headed(key, kind, values) {
  const { name } = speech.units[kind];
  return name ? `${say(key, values)} (${name})` : say(key, values);
}

/** Where directions mix, a name would otherwise change places with the numbers beside it. */
function isolate(text) {
  if (speech.language !== "fa") return RIGHT_TO_LEFT.test(text) ? `\u2068${text}\u2069` : text;
  // A list of isolated names has no letter of its own to go by, and would run left to right.
  return `${text.includes("\u2068") ? "\u2067" : "\u2068"}${text}\u2069`;
}

const listing = (texts) => texts.map(isolate).join(say("comma"));

/** Facts on one line. Persian has its own separator, because its zero is a dot. */
const inLine = (...facts) => facts.filter(Boolean).map(isolate).join(say("separator"));

function formatted(value, options) {
  const key = JSON.stringify(options);
  if (!speech.formats.has(key))
    speech.formats.set(key, new Intl.NumberFormat(speech.language, options));
  return speech.formats.get(key).format(value);
}

/** Small numbers keep a decimal. Sums in rials would not fit a column, so they are shortened. */
function number(value, options = {}) {
  const size = Math.abs(value);
  const digits =
    size >= 1e9
      ? { notation: "compact", maximumSignificantDigits: 4 }
      : { maximumFractionDigits: size >= 100 ? 0 : size >= 1 ? 1 : 2 };
  return formatted(value, { ...digits, ...options });
}

const signed = (value) => number(value, { signDisplay: "exceptZero" });

/** A limit as the user typed it, with nothing rounded away. */
const exactly = (value) => formatted(value, { maximumFractionDigits: 6 });

function percent(share, options = {}) {
  return formatted(share, {
    style: "percent",
    maximumFractionDigits: Math.abs(share) < 0.2 ? 1 : 0,
    ...options,
  });
}

function clock(minutes) {
  const two = (value) => formatted(value, { minimumIntegerDigits: 2 });
  return `${two(Math.floor(Math.round(minutes) / 60))}:${two(Math.round(minutes) % 60)}`;
}

const clockSpan = (from, to) => `${clock(from)} – ${clock(to)}`;

function latinDigits(text) {
  return text.replace(/[۰-۹٠-٩]/g, (digit) => digit.charCodeAt(0) % 16);
}

/** Null for an empty field, and NaN for anything that could be misread, such as `7,5`. */
function readNumber(text) {
  const plain = latinDigits(text).replace(/٫/g, ".").replace(/[٬،]/g, ",").trim();
  if (!plain) return null;
  const clear = /^(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?$/.test(plain);
  return clear ? Number(plain.replaceAll(",", "")) : NaN;
}

/** Text as it is compared in a search: Arabic and Persian keyboards differ in yeh and kaf. */
function searchKey(text) {
  return latinDigits(text.normalize("NFKD").toLowerCase())
    .replace(/[\p{M}\p{Cf}ـ]/gu, "")
    .replace(/[يى]/g, "ی")
    .replace(/ك/g, "ک");
}
