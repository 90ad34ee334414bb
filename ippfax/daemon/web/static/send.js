// Offers names from the address book for each destination of a list, and reads "Send later" in the browser's zone.
"use strict";

function offerNames(field) {
  const directory = [...field.list.querySelectorAll(".directory")];
  field.addEventListener("input", async () => {
    const typed = field.value;
    const [, before, last] = typed.match(/^(.*[,;]\s*|)(.*)$/);
    let entries;
    try {
      entries = await (await fetch(`/inbox/addresses/suggestions?q=${encodeURIComponent(last)}`)).json();
    } catch {
      return; // The names that are on offer stay, and any name can still be typed.
    }
    if (field.value !== typed) return;
    // A browser matches options against the whole field, so each begins with what is there already.
    field.list.replaceChildren(...entries.map((entry) => new Option(entry.address, before + entry.name)), ...directory);
  });
}

function useOwnZone(field) {
  const offset = field.form.elements.offset;
  // The offset is that of the chosen time, which may lie beyond a change of the clocks.
  const update = () => {
    const minutes = Math.round((Date.parse(`${field.value}Z`) - Date.parse(field.value)) / 60000);
    offset.value = Number.isNaN(minutes) ? "" : minutes;
  };
  field.form.addEventListener("submit", update);
  document.getElementById("zone").textContent = `In your time (${Intl.DateTimeFormat().resolvedOptions().timeZone}).`;
}

document.querySelectorAll("input[name=destinations]").forEach(offerNames);
document.querySelectorAll("input[name=at]").forEach(useOwnZone);
