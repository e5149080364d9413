// Showing the report inside the page, or following the analyzer that served it.

const POLL_MS = 1000;
const panels = [];
const byId = (id) => document.getElementById(id);

function showReport(runs) {
  byId("panels").classList.toggle("several", runs.length > 1);
  for (const { title, picture, truth } of runs) {
    panels.push(new Panel(byId("panels"), title));
    panels.at(-1).show(picture, truth);
  }
}

function showState(text, trouble = false) {
  if (byId("state").textContent !== text) byId("state").textContent = text;
  byId("state").classList.toggle("trouble", trouble);
}

// A token comes in the URL's fragment, which is never sent, and is taken out of sight at once.
function takeToken() {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!token) return;
  sessionStorage.token = decodeURIComponent(token);
  history.replaceState(null, "", location.pathname + location.search);
}

function request(path, headers = {}) {
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  return fetch(`api/v1/${path}`, { headers, signal: AbortSignal.timeout(60_000) });
}

async function fetchJSON(path) {
  const response = await request(path);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

let shownTag = "";

async function poll() {
  const response = await request("picture", { "If-None-Match": shownTag });
  byId("login").hidden = response.status !== 401;
  byId("panels").hidden = byId("export").hidden = response.status === 401;
  if (response.status === 401) return showState(sessionStorage.token ? "That token was refused" : "", true);
  if (response.status === 304) {
    panels[0].renderHistory();
  } else {
    if (!response.ok) throw new Error(response.statusText);
    const picture = await response.json(), truth = await request("truth");
    panels[0] ??= new Panel(byId("panels"), "");
    panels[0].show(picture, truth.status === 200 ? await truth.json() : truth.status === 204 ? null : panels[0].truth, fetchJSON);
    shownTag = response.headers.get("ETag");
  }
  await panels[0].catchUp();
  const { recorded, spies } = panels[0].picture, health = await fetch("healthz");
  if (health.status === 503) showState(`The analyzer is failing: ${(await health.json()).error}`, true);
  else showState(recorded ? "Recorded run: no spy has reported since it was opened" : `Live: ${counted(spies.filter((spy) => spy.live).length, "spy", "spies")} reporting`);
}

async function download({ target }) {
  const format = target.value, ofAllRounds = target.selectedOptions[0].closest("optgroup");
  const round = (!ofAllRounds && !panels[0].timeline.learned && panels[0].timeline.round) || "";
  target.value = "";
  const response = await request(`export/${format}?tree=${panels[0].tree.number}&round=${round}`);
  if (!response.ok) return showState(`The export failed: ${response.statusText}`, true);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: response.headers.get("Content-Disposition").split("=")[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function follow() {
  takeToken();
  addEventListener("hashchange", takeToken);
  byId("export").onchange = download;
  byId("login").onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.token = byId("token").value.trim();
  };
  for (;;) {
    await poll().catch(() => showState("Cannot reach the analyzer; this is its last picture", true));
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
}

const report = JSON.parse(byId("report").textContent);
if (report) showReport(report);
else follow();
