// The form that stands in for the page until someone has logged in.

import { post } from "./api.js";
import { html, messageOf, setText } from "./dom.js";

export function loginForm() {
  const name = html("input", { autocomplete: "username", autocapitalize: "none", required: true, autofocus: true });
  const password = html("input", { type: "password", autocomplete: "current-password", required: true });
  const submit = html("button", { class: "primary" }, "Log in");
  const problem = html("p", { class: "problem", role: "alert" });
  /** @param {Event} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    try {
      await post("login", { name: name.value, password: password.value });
      location.reload();
    } catch (error) {
      setText(problem, messageOf(error));
      submit.disabled = false;
    }
  };
  return html(
    "form",
    { class: "card login", onsubmit },
    html("h1", { class: "row" }, html("img", { src: "icon.svg", alt: "", width: 28, height: 28 }), "Gantry"),
    html("label", { class: "field" }, "Name", name),
    html("label", { class: "field" }, "Password", password),
    problem,
    submit,
  );
}
