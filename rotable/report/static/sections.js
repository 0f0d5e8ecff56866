// One section is shown at a time: that which holds what the address names.
function showSection() {
  const target = document.getElementById(location.hash.slice(1)) ?? document.querySelector(location.hash ? ".current" : "section");
  const section = target.closest("section") ?? document.querySelector("section");
  for (const each of document.querySelectorAll("section")) each.classList.toggle("current", each === section);
  for (const tab of document.querySelectorAll("nav a")) tab.setAttribute("aria-current", tab.hash === `#${section.id}`);
  target.closest("details")?.setAttribute("open", "");
  if (target === section || target.offsetTop < 200) scrollTo(0, 0);
  else target.scrollIntoView();
}

addEventListener("hashchange", showSection);
showSection();
