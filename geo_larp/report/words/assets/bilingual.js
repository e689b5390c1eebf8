// The language is kept after the "#" of the address, so that it carries over to linked pages.
function showLanguage(language) {
  document.documentElement.lang = language;
  document.documentElement.dir = language === "fa" ? "rtl" : "ltr";
  document.title = document.getElementById("titles").dataset[language];
  for (const link of document.querySelectorAll("a.page")) link.hash = language;
}

if (["#en", "#fa"].includes(location.hash)) showLanguage(location.hash.slice(1));
for (const button of document.querySelectorAll("nav button")) button.hidden = false;
document.getElementById("print").onclick = () => print();
document.getElementById("language").onclick = () =>
  showLanguage(document.documentElement.lang === "fa" ? "en" : "fa");
