// The server draws every view. This sends it what is clicked or typed, and puts its answer in place.
"use strict";

const page = document.getElementById("page");
const refusal = document.getElementById("refusal");
const dialog = document.getElementById("claims");
const TEXT = "input:not([type=checkbox], [type=radio])";
const byId = (id) => document.getElementById(id);
const all = (selector, within = page) => [...within.querySelectorAll(selector)];

// Requests go one at a time, in the order in which they were made.
let queue = Promise.resolve();
let waiting = 0;
let drawing = false;
let refused = null;
let polling = null;

function inTurn(work) {
  document.body.classList.toggle("busy", ++waiting > 0);
  queue = queue.then(work)
    .catch(() => refuse(page.querySelector("header"), page.querySelector("header").dataset.lost))
    .finally(() => document.body.classList.toggle("busy", --waiting > 0));
}

// Messages

function placeRefusal() {
  const field = refused && (byId(refused.id) ?? refused);
  refusal.hidden = !field?.isConnected;
  if (refusal.hidden) return;
  field.setAttribute("aria-invalid", "true");
  const box = field.getBoundingClientRect();
  const below = box.bottom + 4 + refusal.offsetHeight < innerHeight;
  refusal.style.left = `${Math.max(4, Math.min(box.left, innerWidth - refusal.offsetWidth - 4))}px`;
  refusal.style.top = `${below ? box.bottom + 4 : box.top - refusal.offsetHeight - 4}px`;
}

function refuse(field, message) {
  all("[aria-invalid]").forEach((one) => one.removeAttribute("aria-invalid"));
  refused = field;
  refusal.textContent = message ?? "";
  (byId(field?.id) ?? field)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  placeRefusal();
}

// Drawing

const isTyped = (input) => input.type === "checkbox" ? input.checked : input.type !== "radio" && input.value !== input.defaultValue;

// What was typed and not sent stays, with the focus and every scrolled position. `sent` has the ids of the others.
function draw(html, sent) {
  const typed = all("input[id]").filter((one) => isTyped(one) && !sent.includes(one.id));
  const { id: focused, selectionStart, selectionEnd } = document.activeElement;
  const scrollers = "main, aside, .scroll, .strip";
  const scrolled = all(scrollers).map((one) => [one.scrollLeft, one.scrollTop]);
  const opened = all("details[open]");
  const charts = all("img");
  drawing = true;
  page.innerHTML = html;
  drawing = false;
  for (const old of typed) {
    if (byId(old.id)) Object.assign(byId(old.id), { value: old.value, checked: old.checked });
  }
  all("img").forEach((chart, place) => {  // the old chart stays until the new one has come
    if (!charts[place]) return;
    chart.replaceWith(charts[place]);
    charts[place].src = chart.src;
  });
  opened.forEach((one) => byId(one.id)?.setAttribute("open", ""));
  all(scrollers).forEach((one, place) => one.scrollTo(...(scrolled[place] ?? [0, 0])));
  byId(focused)?.focus({ preventScroll: true });
  if (selectionStart != null) byId(focused)?.setSelectionRange?.(selectionStart, selectionEnd);
  settle();
}

function settle() {
  document.documentElement.lang = page.querySelector("header").dataset.language;
  for (const grid of all("[data-grid]")) {  // one stop of the Tab key for all its buttons
    const buttons = all("button", grid);
    const stop = buttons.includes(document.activeElement) ? document.activeElement : buttons[0];
    buttons.forEach((one) => { one.tabIndex = one === stop ? 0 : -1; });
  }
  filterSegments();
  placeRefusal();
  clearTimeout(polling);
  if (page.querySelector("[data-poll]")) polling = setTimeout(() => send("refresh", {}), 700);
}

function filterSegments() {
  const wanted = byId("filter")?.value.toLowerCase() ?? "";
  all("tr[data-name]").forEach((row) => { row.hidden = !row.dataset.name.toLowerCase().includes(wanted); });
}

// Sending

// `source` is what was used, and `inputs` the fields whose text goes with it.
function send(action, fields, source = null, inputs = []) {
  const texts = inputs.map((one) => one.value);
  inTurn(async () => {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
    const response = await fetch(`/do/${action}${location.search}`, { ...request, keepalive: action === "reason" });
    const answer = await response.json();
    if (!response.ok) {
      if (source?.tagName === "SELECT") all("option", source).forEach((one) => { one.selected = one.defaultSelected; });
      if (answer.html) draw(answer.html, []);
      const named = inputs.find((one) => one.name === answer.field) ?? byId(answer.field);
      return refuse(named ?? source ?? page.querySelector("header"), answer.message);
    }
    if (source) refuse(null);
    if (answer.go) return location.assign(answer.go);
    const unchanged = inputs.filter((one, place) => byId(one.id)?.value === texts[place]);
    if (answer.html) draw(answer.html, unchanged.map((one) => one.id));
  });
}

function act(element) {
  const { do: action, ...fields } = element.dataset;
  if (element.name) fields[element.name] = element.value;
  send(action, fields, element, element.name ? [element] : []);
}

function submit(form, source) {
  const inputs = [...form.elements].filter((one) => one.name);
  send(form.dataset.do, Object.fromEntries(new FormData(form)), source, inputs);
}

function showClaims(cell) {
  inTurn(async () => {
    const query = new URLSearchParams(location.search);
    query.set("origin", cell.dataset.origin);
    query.set("age", cell.dataset.claims);
    const response = await fetch(`/claims?${query}`);
    const answer = await response.json();
    if (!response.ok) return refuse(cell, answer.message);
    dialog.innerHTML = answer.html;
    dialog.showModal();
  });
}

const go = (link) => link && inTurn(() => location.assign(link.href));

// The mouse and the fields

// A field that is left by a click is sent first, and its answer must wait: it would replace what is being clicked.
let release = () => {};
document.addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || !event.target.closest("button, a, label, input")) return;
  const released = new Promise((resolve) => { release = resolve; setTimeout(resolve, 1000); });
  queue = queue.then(() => released);
});
document.addEventListener("pointerup", () => setTimeout(release));

document.addEventListener("click", (event) => {
  const used = event.target.closest("button, a");
  if (event.target === dialog || used?.hasAttribute("data-close")) dialog.close();
  else if (used?.dataset.do) act(used);
  else if (used?.dataset.claims) showClaims(used);
  else if (used?.matches("a:not([target], [download], [href^='#'])") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    go(used);
  }
});

document.addEventListener("contextmenu", (event) => {
  if (!event.target.dataset.claims) return;
  event.preventDefault();
  showClaims(event.target);
});

document.addEventListener("input", ({ target }) => {
  target.lastSent = null;
  if (target.id === refused?.id) refuse(null);
  if (target.id === "filter") filterSegments();
  if (target.dataset.ticks) byId(target.dataset.ticks).checked = true;
  if (target.matches(".reason")) send("reason", { choice: target.dataset.choice, reason: target.value });
});

function commit(field) {
  if (field.dataset.do) act(field);
  else if (field.form?.hasAttribute("data-at-once")) submit(field.form, field);
  else if (field.matches(".reason") && page.querySelector("[data-follows-reasons]")) send("refresh", {});
}

// Text is sent on Enter, or when its field is left. No change event would come for text that was drawn again.
function commitText(field) {
  if (drawing || !field.matches(TEXT) || !isTyped(field) || field.lastSent === field.value) return;
  field.lastSent = field.value;
  commit(field);
}

document.addEventListener("focusout", ({ target }) => commitText(target));

document.addEventListener("change", ({ target }) => {
  if (target.id === "tick-all") all("[name^='origin-']").forEach((one) => { one.checked = target.checked; });
  else if (!target.matches(TEXT)) commit(target);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.submitter) submit(event.target, event.submitter);
});

for (const [name, isLit] of [["mouseover", true], ["mouseout", false]]) {
  document.addEventListener(name, ({ target }) => {
    if (target.dataset?.do !== "exclude_diagonal") return;
    all(`td > [data-valuation="${target.dataset.valuation}"]`).forEach((one) => one.classList.toggle("lit", isLit));
  });
}

document.addEventListener("scroll", placeRefusal, true);

// The keyboard

const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function neighbour(element, [down, right]) {
  const cell = element.closest("td, th");
  if (!cell) return right > 0 ? element.nextElementSibling : right < 0 ? element.previousElementSibling : null;
  const rows = cell.closest("table").rows;
  for (let row = cell.parentElement.rowIndex + down, column = cell.cellIndex + right; ; row += down, column += right) {
    const next = rows[row]?.cells[column];
    if (!next || next.querySelector("button, input, a")) return next?.querySelector("button, input, a");
  }
}

const LETTERS = {
  d: (cell) => cell.dataset.valuation && send("exclude_diagonal", { valuation: cell.dataset.valuation }, cell),
  c: (cell) => cell.dataset.claims && showClaims(cell),
  r: () => inTurn(() => page.querySelector(".reason")?.focus()),
  n: () => go(byId("next")),
  p: () => go(byId("previous")),
};

document.addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key?.length === 1 ? event.key.toLowerCase() : event.key;
  const isField = target.matches(`select, ${TEXT}`);
  const isEditing = isField && target.matches("input") && (isTyped(target) || target.matches(".reason, #filter"));
  if (dialog.open || event.altKey) return;
  if (event.ctrlKey || event.metaKey) {
    if (key === "s") {
      target.blur();
      inTurn(() => byId("to-save") ? location.assign(byId("to-save").href) : byId("save")?.focus());
    } else if ((key === "z" || key === "y") && !isEditing) send(key === "y" || event.shiftKey ? "redo" : "undo", {}, target);
    else return;
  } else if (key === "Escape") {
    if (isEditing && !target.matches(".reason")) target.value = target.defaultValue;
    refuse(null);
    return filterSegments();
  } else if (key === "Enter" && target.id === "filter") go(page.querySelector("tr[data-name]:not([hidden]) a"));
  else if (key === "Enter" && target.matches(TEXT)) return commitText(target);
  else if (ARROWS[key] && target.closest("[data-grid]") && !(isField && target.value && ARROWS[key][1])) {
    const next = neighbour(target, ARROWS[key]);
    if (next?.matches("button, input, a")) next.focus();
  } else if (LETTERS[key] && !isField) LETTERS[key](target);
  else return;
  event.preventDefault();
});

// Another tab may have changed the draft, and the Back button may show the page as it was.
addEventListener("pageshow", (event) => event.persisted && send("refresh", {}));
document.addEventListener("visibilitychange", () => document.hidden || send("refresh", {}));

byId("ratios")?.scrollTo(0, byId("ratios").scrollHeight);  // the latest origins, above the factors
settle();
