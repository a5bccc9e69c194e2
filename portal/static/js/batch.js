// Keeps the report of a running batch up to date.

async function refresh() {
  try {
    const answer = await fetch(location.href);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const report = page.getElementById("report");
    if (report) document.getElementById("report").replaceWith(report);
  } finally {
    if (document.querySelector("#report progress")) setTimeout(refresh, 2000);
  }
}

setTimeout(refresh, 1000);
