// A browser prints only the pictures that it has, so every page is fetched before the dialog opens.
(() => {
  const sheets = document.querySelector(".sheets");
  if (!sheets) return;
  const pictures = [...sheets.querySelectorAll("img")];
  // The browser's own menu cannot be made to wait, so a fax of up to so many pages is fetched ahead.
  // A page in grey or colour can take thirty times the bytes.
  const MAX_FETCHED_AHEAD = sheets.dataset.color === "mono" ? 100 : 5;
  const AT_ONCE = 3;
  let progress = null;

  const isLoaded = picture => picture.complete && picture.naturalWidth > 0;

  function mark(picture) {
    if (isLoaded(picture)) {
      delete picture.parentNode.dataset.missing;
      picture.className = picture.naturalWidth > picture.naturalHeight ? "wide" : "tall";
    } else {
      picture.parentNode.dataset.missing = picture.alt;
    }
  }

  function load(picture) {
    if (isLoaded(picture)) return Promise.resolve();
    return new Promise(resolve => {
      picture.addEventListener("load", resolve, {once: true});
      picture.addEventListener("error", resolve, {once: true});
      picture.loading = "eager";
      if (picture.complete) picture.src = picture.getAttribute("src");  // It has failed, and is tried again.
    });
  }

  function showProgress() {
    const notice = document.createElement("div");
    notice.className = "notice print-progress";
    const words = notice.appendChild(document.createElement("span"));
    words.role = "status";
    const cancel = notice.appendChild(document.createElement("button"));
    cancel.textContent = "Cancel";
    cancel.addEventListener("click", hideProgress);
    document.querySelector("main").append(notice);
    return notice;
  }

  function hideProgress() {
    progress?.remove();
    progress = null;
  }

  async function printAll() {
    hideProgress();
    const own = progress = showProgress();
    const waiting = pictures.filter(picture => !isLoaded(picture));
    async function fetchWaiting() {
      while (waiting.length && progress === own) {
        own.firstChild.textContent = `Preparing page ${pictures.length - waiting.length + 1} of ${pictures.length}…`;
        await load(waiting.shift());
      }
    }
    await Promise.all(Array.from({length: AT_ONCE}, fetchWaiting));
    if (progress !== own) return;
    const missing = pictures.findIndex(picture => !isLoaded(picture));
    if (missing >= 0) {
      own.classList.add("bad");
      own.firstChild.textContent = `Page ${missing + 1} could not be fetched, so nothing was printed. Reload and try again.`;
      return;
    }
    hideProgress();
    print();
  }

  for (const picture of pictures) {
    mark(picture);
    picture.addEventListener("load", () => mark(picture));
  }

  document.getElementById("print")?.addEventListener("click", event => {
    event.preventDefault();
    printAll();
  });

  addEventListener("keydown", event => {
    if ((event.ctrlKey || event.metaKey) && !event.altKey && !event.shiftKey && event.key.toLowerCase() === "p") {
      event.preventDefault();
      printAll();
    }
  });

  addEventListener("beforeprint", () => {
    pictures.forEach(mark);
    if (sheets.closest(".proofs")) return;  // The audit trail got its line when this page was asked for.
    fetch(sheets.dataset.record, {method: "POST", body: new URLSearchParams({csrf: sheets.dataset.token}), keepalive: true});
  });

  addEventListener("load", async () => {
    if (pictures.length > MAX_FETCHED_AHEAD || navigator.connection?.saveData) return;
    for (const picture of pictures) await load(picture);
  });
})();
