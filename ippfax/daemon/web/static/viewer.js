// Zooms and jumps without loading the page again. Without it, the same forms go to the server.
(() => {
  const viewer = document.querySelector(".pages[data-zoom]");
  if (!viewer) return;
  const jump = viewer.querySelector(".jump");
  const pages = () => [...viewer.querySelectorAll(".page")];

  function pageInSight() {
    return pages().find(page => page.getBoundingClientRect().bottom > innerHeight / 3) ?? pages().at(-1);
  }

  function zoom() {
    const percent = jump.elements.zoom.value;
    const page = pageInSight();
    const wasScrolledTo = page.getBoundingClientRect().top < 0;
    viewer.dataset.zoom = percent;
    for (const field of viewer.querySelectorAll("input[name=zoom]")) field.value = percent;
    for (const link of viewer.querySelectorAll(".paging a")) link.href = withQuery(link.href, "zoom", percent);
    history.replaceState(null, "", withQuery(location.href, "zoom", percent));
    if (percent > 100) sharpen();
    if (wasScrolledTo) page.scrollIntoView();
    else jump.scrollIntoView({block: "nearest"});
  }

  function sharpen() {
    for (const picture of viewer.querySelectorAll(".picture img")) {
      const address = withQuery(picture.src, "dpi", viewer.dataset.fineDpi);
      if (address !== picture.src) picture.src = address;
    }
  }

  function withQuery(address, name, value) {
    const url = new URL(address);
    url.searchParams.set(name, value);
    return url.href;
  }

  jump.elements.zoom.addEventListener("change", zoom);

  // Two fingers zoom too.
  visualViewport.addEventListener("resize", () => {
    if (visualViewport.scale > 1.2) sharpen();
  });

  jump.addEventListener("submit", event => {
    const page = document.getElementById(`page-${Number(jump.elements.page.value)}`);
    if (!page) return;
    event.preventDefault();
    history.replaceState(null, "", `#${page.id}`);
    page.scrollIntoView();
    page.querySelector(".picture").focus({preventScroll: true});
  });

  addEventListener("scroll", () => {
    if (!jump.contains(document.activeElement)) jump.elements.page.value = pageInSight().id.replace("page-", "");
  }, {passive: true});

  // A turn loads the page again, and the keyboard should come back to the same button.
  const TURNED = "ippfax-turned";
  viewer.addEventListener("submit", event => {
    if (event.target.matches(".turning")) sessionStorage.setItem(TURNED, event.submitter.ariaLabel);
  });
  const label = sessionStorage.getItem(TURNED);
  sessionStorage.removeItem(TURNED);
  const pressed = [...viewer.querySelectorAll(".turning button")].find(button => button.ariaLabel === label);
  addEventListener("load", () => pressed?.focus({preventScroll: true}));
})();
