// Adding, moving and removing the rows of a list, which the server does where there is no script.

export function arrangeRows(form, onChange) {
  function add(list) {
    const row = list.querySelector("template").content.firstElementChild.cloneNode(true);
    list.querySelector("ol").append(row);
    row.querySelector("input:not([type=hidden])").focus();
  }

  function move(list, row, up) {
    // The neighbour moves, so that the focus stays where it is.
    if (up && row.previousElementSibling) row.after(row.previousElementSibling);
    if (!up && row.nextElementSibling) row.before(row.nextElementSibling);
    const place = [...row.parentNode.children].indexOf(row) + 1;
    form.querySelector("#said").textContent = `${list.dataset.moved} ${place}`;
  }

  function remove(list, row) {
    const next = row.nextElementSibling ?? row.previousElementSibling;
    row.remove();
    (next?.querySelector("input") ?? list.querySelector(":scope > button")).focus();
  }

  form.addEventListener("click", (event) => {
    const button = event.target.closest("button[name=rearrange]");
    if (!button) return;
    event.preventDefault();
    const [list, row, order] = [button.closest(".rows"), button.closest("li"), button.value.split(" ")[0]];
    if (order === "add") return add(list);
    if (order === "remove") remove(list, row);
    else move(list, row, order === "up");
    onChange();
  });

  form.addEventListener("keydown", (event) => {
    const row = event.target.matches(".rows input") && event.target.closest("li");
    if (!row || event.defaultPrevented || event.isComposing) return;
    const list = row.closest(".rows");
    if (event.key === "Enter") {
      // Here Enter means "the next one", not "save".
      if (row.nextElementSibling) row.nextElementSibling.querySelector("input").focus();
      else if (event.target.value) add(list);
    } else if (event.altKey && ["ArrowUp", "ArrowDown"].includes(event.key)) {
      move(list, row, event.key === "ArrowUp");
      onChange();
    } else return;
    event.preventDefault();
  });
}
