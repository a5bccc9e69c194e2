// Offers the values that fit each condition of a stored query.

function fit(condition) {
  const offers = document.getElementById(`offers-${condition.querySelector("select").value}`);
  const value = condition.querySelector("input");
  value.setAttribute("list", offers?.id ?? "");
  value.placeholder = offers ? offers.dataset.example || offers.dataset.none : "";
}

for (const condition of document.querySelectorAll(".condition")) {
  fit(condition);
  condition.addEventListener("change", () => fit(condition));
}
