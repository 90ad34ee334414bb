// Selects all the faxes of the list, and keeps it fresh without disturbing whoever is working in it.
"use strict";

(() => {
  const form = document.getElementById("list");
  const rows = document.getElementById("rows");
  const all = document.getElementById("all");
  const linkNotice = document.getElementById("link");
  const plainTitle = document.title.replace(/^\(\d+\) /, "");
  const TIMEOUT_MS = 20000;
  const MAX_PAUSE_MS = 30000;

  const boxOf = (row) => row.querySelector("input");
  const boxes = () => [...rows.children].map(boxOf);

  function showSelection() {
    const ticked = boxes().filter((box) => box.checked).length;
    all.checked = ticked > 0 && ticked === rows.children.length;
    all.indeterminate = ticked > 0 && !all.checked;
    const words = ticked ? `${ticked} selected` : "";
    const count = document.getElementById("count");
    if (count.textContent !== words) count.textContent = words;
  }

  // The box now ticks the others, so a fax that comes afterwards is never acted on unseen.
  all.removeAttribute("name");
  all.addEventListener("change", () => {
    for (const box of boxes()) box.checked = all.checked;
    showSelection();
  });

  let lastClicked = null;
  rows.addEventListener("click", (event) => {
    const list = boxes();
    const [from, to] = [list.indexOf(lastClicked), list.indexOf(event.target)];
    if (to < 0) return;
    if (event.shiftKey && from >= 0) {
      for (const box of list.slice(Math.min(from, to), Math.max(from, to) + 1)) box.checked = event.target.checked;
    }
    lastClicked = event.target;
    showSelection();
  });

  form.addEventListener("keydown", (event) => {
    const menu = event.target.closest("details[open]");
    if (menu && event.key === "Escape") {
      menu.open = false;
      menu.querySelector("summary").focus();
    } else if (menu && event.key === "Enter" && event.target.matches("input")) {
      event.preventDefault();
      menu.querySelector("button").click();
    }
  });

  // Puts a fresh part in an old one's place, with the focus on the same link or box.
  function renew(old, fresh) {
    if (old.isEqualNode(fresh)) return;
    const focused = [...old.querySelectorAll("a, input")].indexOf(document.activeElement);
    const scrolled = [...old.querySelectorAll("nav")].map((nav) => nav.scrollLeft);
    old.replaceWith(fresh);
    fresh.querySelectorAll("nav").forEach((nav, index) => (nav.scrollLeft = scrolled[index] ?? 0));
    fresh.querySelectorAll("a, input")[focused]?.focus({ preventScroll: true });
  }

  // Gives the number of faxes that have come in at the top.
  function mergeRows(freshRows) {
    const idOf = (row) => Number(row.dataset.id);
    const newest = rows.firstElementChild ? idOf(rows.firstElementChild) : 0;
    const fresh = new Map([...freshRows.children].map((row) => [row.id, row]));
    for (const old of [...rows.children]) {
      const row = fresh.get(old.id);
      fresh.delete(old.id);
      if (row) {
        boxOf(row).checked = boxOf(old).checked;
        renew(old, row);
      } else if (!boxOf(old).checked && !old.contains(document.activeElement)) {
        old.remove();
      }
    }
    for (const row of fresh.values()) {
      rows.insertBefore(row, [...rows.children].find((other) => idOf(other) < idOf(row)) ?? null);
    }
    return [...fresh.values()].filter((row) => idOf(row) > newest).length;
  }

  function keepingPlace(change) {
    const inSight = window.scrollY > 0 ? [...rows.children] : [];
    const places = inSight.map((row) => [row.id, row.getBoundingClientRect().top]).filter(([, top]) => top >= 0);
    change();
    const [id, top] = places.find(([each]) => document.getElementById(each)) ?? [];
    if (id) window.scrollBy(0, document.getElementById(id).getBoundingClientRect().top - top);
  }

  function apply(news) {
    const arrived = mergeRows(news.querySelector("#rows"));
    for (const id of ["views", "after"]) renew(document.getElementById(id), news.querySelector(`#${id}`));
    // After a new login in another tab, the forms here need that session's token.
    for (const field of document.getElementsByName("csrf")) field.value = news.dataset.csrf;
    document.title = Number(news.dataset.unread) ? `(${news.dataset.unread}) ${plainTitle}` : plainTitle;
    if (arrived) document.getElementById("arrived").textContent = `${arrived} new at ${new Date().toLocaleTimeString()}`;
    showTrouble("");
    showSelection();
  }

  function showTrouble(words, linkWords) {
    if (words) document.title = `(!) ${plainTitle}`;
    if (linkNotice.dataset.words === words) return;
    linkNotice.dataset.words = words;
    linkNotice.hidden = !words;
    linkNotice.textContent = words;
    if (linkWords) {
      const link = document.createElement("a");
      link.href = form.dataset.news.replace("/news", "");
      link.textContent = linkWords;
      linkNotice.append(" ", link);
    }
  }

  // Says whether the list is up to date.
  async function refresh() {
    let news = null;
    let isLoggedOut = false;
    try {
      const response = await fetch(form.dataset.news, { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
      isLoggedOut = response.type === "opaqueredirect" || [401, 403].includes(response.status);
      const template = document.createElement("template");
      template.innerHTML = response.ok ? await response.text() : "";
      news = template.content.getElementById("news");
    } catch {
      // The receiver may be restarting, which the notice below says.
    }
    keepingPlace(() => {
      if (news) apply(news);
      else if (isLoggedOut) showTrouble("You have been logged out, so new faxes do not show here.", "Log in again");
      else showTrouble("The receiver does not answer, so new faxes do not show here. Trying again…");
    });
    return Boolean(news);
  }

  let timer = 0;
  let isBusy = false;
  let failures = 0;
  async function poll() {
    if (isBusy) return;
    clearTimeout(timer);
    isBusy = true;
    try {
      failures = (await refresh()) ? 0 : failures + 1;
    } finally {
      isBusy = false;
      timer = setTimeout(poll, Math.min(form.dataset.seconds * 1000 * Math.max(1, failures), MAX_PAUSE_MS));
    }
  }

  // Browsers slow the timers of a tab that is out of sight.
  document.addEventListener("visibilitychange", () => document.hidden || poll());
  window.addEventListener("pageshow", showSelection);
  timer = setTimeout(poll, form.dataset.seconds * 1000);
})();
