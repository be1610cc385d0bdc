// Starts the page, or says why it can't. This is no module, as a page opened from a file loads none.

"use strict";

function refuse(status, advice) {
  document.getElementById("controls").hidden = true;
  document.getElementById("message").className = "error";
  document.getElementById("status").textContent = status;
  document.getElementById("advice").textContent = advice;
}

if (location.protocol === "file:") {
  refuse(
    "This page was opened as a file, where browsers don't let it run.",
    "Run “python3 -m http.server --bind 127.0.0.1” in its folder, and open the address that it prints.",
  );
} else {
  import("./main.js").then(
    () => (document.getElementById("controls").disabled = false),
    () => refuse("A part of this page could not be downloaded.", "Check your connection, and reload the page."),
  );
}
