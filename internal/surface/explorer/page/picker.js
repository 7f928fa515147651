import { element, report } from "./dom.js";

const TYPING_PAUSE = 120;

// picker makes an input a combobox over search(text). It returns a function that shows what is chosen.
export function picker(input, search, choose) {
  const list = element("ul.choices", { id: `${input.id}-choices`, role: "listbox", hidden: true });
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false", autocomplete: "off", spellcheck: false });
  input.setAttribute("aria-controls", list.id);
  input.after(list);
  let shown = "";
  let choices = [];
  let active = 0;
  let latest = 0;

  async function open(text, pause) {
    const mine = ++latest;
    list.ariaBusy = "true";
    await new Promise((resume) => setTimeout(resume, pause));
    const found = mine === latest && (await search(text.trim()));
    if (mine !== latest) {
      return;
    }
    choices = found;
    list.replaceChildren(...choices.map(option));
    if (choices.length === 0) {
      list.append(element("li.none", {}, "Nothing that you may read matches. An id works too."));
    }
    Object.assign(list, { hidden: false, ariaBusy: "false" });
    input.ariaExpanded = "true";
    highlight(0);
  }

  const option = (choice, i) =>
    element("li", { id: `${list.id}-${i}`, role: "option", onclick: () => take(choice) }, choice.name, element("small", {}, choice.detail));

  function highlight(index) {
    if (choices.length > 0) {
      active = (index + choices.length) % choices.length;
      [...list.children].forEach((item, i) => (item.ariaSelected = String(i === active)));
      list.children[active].scrollIntoView({ block: "nearest" });
      input.setAttribute("aria-activedescendant", list.children[active].id);
    }
  }

  function close() {
    latest++;
    list.hidden = true;
    Object.assign(input, { value: shown, ariaExpanded: "false" });
    input.removeAttribute("aria-activedescendant");
  }

  function take(choice) {
    shown = choice.name;
    close();
    input.select();
    choose(choice);
  }

  function begin() {
    if (list.hidden) {
      input.select();
      open("", 0).catch(report);
    }
  }

  // A press on the list must not take the focus, which would close it before the click.
  list.onmousedown = (event) => event.preventDefault();
  input.onfocus = input.onclick = begin;
  input.onblur = close;
  input.oninput = () => open(input.value, TYPING_PAUSE).catch(report);
  input.onkeydown = (event) => {
    const act = {
      ArrowDown: () => (list.hidden ? begin() : highlight(active + 1)),
      ArrowUp: () => highlight(active - 1),
      Enter: () => !list.hidden && list.ariaBusy === "false" && choices[active] && take(choices[active]),
      Escape: close,
    }[event.key];
    if (act) {
      event.preventDefault();
      act();
    }
  };
  return (name) => {
    // An answer that arrives while someone types must not replace their text.
    if (input.value === shown || document.activeElement !== input) {
      input.value = name;
    }
    shown = name;
  };
}
