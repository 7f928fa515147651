// Children that are strings become text nodes, so nothing that a user wrote is ever parsed.
export function element(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = Object.assign(document.createElement(name), properties);
  made.classList.add(...classes.filter(Boolean));
  made.append(...children.flat().filter(Boolean));
  return made;
}

export const byId = (id) => document.getElementById(id);

// words turns NOT_SHARED into "Not shared".
export const words = (value) => value[0].toUpperCase() + value.slice(1).toLowerCase().replaceAll("_", " ");

export const nameOf = (named) => named.name ?? named.id;

export const kindOf = (id) => words(id.slice(0, id.lastIndexOf("_")));

export function notice(text = "", failed = false) {
  Object.assign(byId("notice"), { textContent: text, className: failed ? "failure" : "" });
}

export const report = (error) => notice(error.message, true);
