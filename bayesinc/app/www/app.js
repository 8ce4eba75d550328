// The server holds the analysis. This sends it each thing that the user does, and shows the screen that it draws.
"use strict";

const screen = document.getElementById("screen");
const address = new URL(`socket?seat=${sessionStorage.getItem("seat") ?? ""}`, location.href);
const socket = new WebSocket(address.href.replace(/^http/, "ws"));
let session = {};
let sent = 0;
let uploading = 0;
// The newest screen. It waits while events are unanswered, or a click is half made.
let latest = { handled: -1 };
let isPressing = false;
// A slider's latest move, while its last is with the server.
let nextMove = null;
// The box that has text which has not been entered yet.
let editing = null;

function send(event) {
  socket.send(JSON.stringify({ form: document.getElementById("main")?.dataset.form, ...event }));
  sent += 1;
  markState();
}

function markState() {
  document.body.classList.toggle("busy", latest.handled < sent || uploading > 0 || Boolean(latest.html));
  document.body.classList.toggle("editing", Boolean(editing?.isConnected));
}

function trouble(text) {
  const place = document.getElementById("trouble");
  place.textContent = text;
  place.hidden = !text;
}

socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  if (message.seat) {
    session = message;
    sessionStorage.setItem("seat", message.seat);
  } else if ("progress" in message) {
    document.getElementById("progress")?.replaceChildren(message.progress);
  } else {
    if (message.download) save(message.download);
    latest = { show: latest.show, ...message };
    trouble(message.failure);
    draw();
  }
};
socket.onclose = () => {
  latest.holdsWork = false;
  trouble("The page has lost bayesinc. Reload it. If bayesinc has stopped, start it again.");
};

function draw() {
  if (latest.html && latest.handled === sent && !isPressing) {
    const fresh = document.createElement("div");
    fresh.innerHTML = latest.html;
    const wasRefused = new Set([...screen.querySelectorAll(".invalid")].map((field) => field.id));
    morphChildren(screen, fresh);
    for (const field of screen.querySelectorAll(".invalid")) if (!wasRefused.has(field.id)) unfold(field);
    screen.querySelectorAll(".slider").forEach(paint);
    if (latest.show) show(latest.show);
    latest.html = latest.show = null;
  }
  if (nextMove && latest.handled === sent) {
    send(nextMove);
    nextMove = null;
  }
  markState();
}

// Changing the screen in place keeps the focus, the scrolling, the open folds and any half-typed text.
function morphChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  const ids = new Set(wanted.map((node) => node.id));
  for (const node of [...old.childNodes]) if (node.id && !ids.has(node.id)) node.remove();
  wanted.forEach((node, place) => {
    const rest = [...old.childNodes].slice(place);
    const isAlike = (other) => other.nodeName === node.nodeName && other.id === node.id && other.type === node.type;
    const match = node.id ? rest.find(isAlike) : rest.slice(0, 1).find(isAlike);
    if (!match) return void old.insertBefore(node, rest[0] ?? null);
    for (const other of rest.slice(0, rest.indexOf(match))) other.remove();
    morph(match, node);
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const { value, checked } = fresh;
  for (const name of old.getAttributeNames()) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  morphChildren(old, fresh);
  const isHeld = old === editing || (old.type === "range" && old.parentNode.contains(document.activeElement));
  if (old.matches("select, input:not([type=file])") && !isHeld && old.value !== value) old.value = value;
  if (old.matches("input")) old.checked = checked;
}

function unfold(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentNode.closest("details")) fold.open = true;
}

function show(name) {
  const fields = [...screen.querySelectorAll("[data-field]")];
  const named = (wanted) => fields.find((each) => each.dataset.field === wanted);
  const field = named(name) ?? named(name.startsWith("column.") ? "values" : name.split(".")[0]);
  if (!field) return;
  unfold(field);
  field.scrollIntoView({ block: "center" });
  field.querySelector("input, select")?.focus();
}

function paint(slider) {
  const handles = [...slider.querySelectorAll("input")];
  const numbers = handles.map((handle) => handle.valueAsNumber).sort((a, b) => a - b);
  const place = (number) => (number - handles[0].min) / (handles[0].max - handles[0].min);
  slider.style.setProperty("--from", numbers.length > 1 ? place(numbers[0]) : 0);
  slider.style.setProperty("--to", place(numbers.at(-1)));
  return [...new Set(numbers)].map((number) => number + slider.dataset.unit).join(" to ");
}

function eventOf(control) {
  const values = (parent) => [...parent.querySelectorAll("input, select")].map((each) => each.value);
  const gather = { list: values, rows: (rows) => [...rows.children].map(values), slider: paint }[control.dataset.gather];
  const value = gather ? gather(control) : control.type === "checkbox" ? control.checked : control.value;
  return { ...JSON.parse(control.dataset.event), value };
}

async function upload(control, files) {
  const event = { form: document.getElementById("main").dataset.form, ...JSON.parse(control.dataset.event), tickets: {} };
  if (files.some((file) => file.size > session.limit)) return trouble(session.tooLarge);
  uploading += 1;
  markState();
  try {
    for (const file of files) {
      const response = await fetch(`files/${session.seat}`, { method: "POST", body: file });
      if (!response.ok) return trouble(await response.text());
      event.tickets[file.name] = await response.text();
    }
    if (files.length) send(event);
  } catch {
    trouble("The file could not be read. If another program has it open, close it and try again.");
  } finally {
    uploading -= 1;
    markState();
  }
}

function save({ name, ticket }) {
  Object.assign(document.createElement("a"), { href: `files/${session.seat}/${ticket}`, download: name }).click();
}

screen.addEventListener("input", ({ target }) => {
  if (target.type === "text") editing = target;
  if (target.type === "range") nextMove = eventOf(target.closest("[data-event]"));
  draw();
});
function enter(target) {
  editing = null;
  send(eventOf(target.closest("[data-event]")));
}
screen.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    upload(target, [...target.files]);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  } else if (target.type !== "range") enter(target);
});
// A browser reports no change for text that was edited back to what it was.
screen.addEventListener("focusout", ({ target }) => target === editing && target.isConnected && enter(target));
screen.addEventListener("keyup", ({ target, key }) => key === "Enter" && target === editing && enter(target));
screen.addEventListener("click", (event) => {
  const [button, link] = ["button[data-event]", "[data-show]"].map((selector) => event.target.closest(selector));
  if ((button || link) && editing?.isConnected) enter(editing); // a window without the focus reports no change
  if (button) send(JSON.parse(button.dataset.event));
  if (link) {
    event.preventDefault();
    send({ do: "show", field: link.dataset.show });
  }
});

// Pressing a button enters the box that was being typed in. The screen must not move before the button is let go.
addEventListener("pointerdown", ({ target }) => (isPressing = !target.closest("select, .slider")), true);
for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(name, () => setTimeout(() => ((isPressing = false), draw())));
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const files = [...event.dataTransfer.files];
  const field = event.target.closest?.(".field")?.querySelector("[type=file]");
  const isEarlierWork = files.some((file) => /\.(toml|nc)$/i.test(file.name));
  const control = field ?? document.querySelector(isEarlierWork ? "#open" : "[data-field=file] [type=file]");
  if (control) upload(control, control.multiple ? files : files.slice(0, 1));
});
addEventListener("beforeunload", (event) => latest.holdsWork && event.preventDefault());
