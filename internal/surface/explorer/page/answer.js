import { diagram } from "./diagram.js";
import { element, nameOf, report, words } from "./dom.js";

const CHECKS = {
  EXISTS: "Exists",
  ENABLED: "Enabled",
  PLATFORM_OVERRIDE: "Platform",
  GRANT: "Grant",
  ASSIGNMENT: "Assignment",
  WALL: "Wall",
  CONSTRAINT: "Denials",
  CAP: "Clearance",
};

const panel = (id, title, ...content) => element("section.panel", { id }, element("h2", {}, title), ...content);

// answer shows a simulation. actions.suppose asks again with some remedy parts, and actions.whoCan fetches a page.
export function answer({ question, tried, simulation, able }, actions) {
  return [
    tried.length > 0 && supposing(tried, actions),
    element("section.panel", { id: "path" }, verdict(question, simulation), simulation.resource && diagram(simulation)),
    element("div.details", {},
      panel("steps", "The steps", element("ol", {}, simulation.steps.map((each) => step(each, simulation)))),
      panel("remedies", simulation.decision.allowed ? "What would end it" : "What would allow it", remedies(simulation, tried, actions)),
      able && panel("who-can", `Who can · ${able.totalCount}`, whoCan(able, actions))),
  ].filter(Boolean);
}

const supposing = (tried, { suppose }) =>
  element("section", { id: "supposing" },
    element("p", {}, element("strong", {}, "Supposing, with nothing stored: "), tried.map((part) => part.sentence).join(" ")),
    element("button", { onclick: () => suppose([]) }, "Back to the facts"));

function verdict({ action, asOf }, { decision, actor, resource }) {
  const sentence = [
    element("strong", {}, nameOf(actor)), decision.allowed ? " has " : " does not have ", element("code", {}, action.key),
    ...(resource ? [" on ", element("strong", {}, nameOf(resource))] : [": there is no such resource"]),
    asOf && ` as of ${new Date(asOf).toLocaleString()}`,
  ];
  return element("div.verdict", { role: "status" },
    element(`b.${decision.allowed ? "open" : "stop"}`, { id: "verdict" }, decision.allowed ? "Allowed" : "Denied"),
    element("p", {}, sentence),
    decision.reason && element("code", { id: "reason" }, decision.reason));
}

function step({ number, check, outcome, decisive, sentence }, { anchors }) {
  const tried = (anchor) => element("li", {}, anchor.sentence, element("ul", {}, anchor.paths.map((path) => element("li", {}, path.sentence))));
  return element(`li.${outcome.toLowerCase()}.${decisive ? "decisive" : ""}`, {},
    element("b", { title: words(outcome) }, String(number)),
    element("strong", {}, CHECKS[check] ?? words(check)),
    element("div", {}, sentence,
      check === "GRANT" && outcome !== "NOT_REACHED" &&
        element("details", {}, element("summary", {}, "Each grant, at each anchor"), element("ul", {}, anchors.map(tried)))));
}

function remedies({ remedies, wallStands }, tried, { suppose }) {
  if (remedies.length === 0) {
    return element("p.none", {}, wallStands ? "A wall stands. No grant gets past it, and the simulator never proposes lifting one." : "The simulator knows no change that would.");
  }
  return element("ol", {}, remedies.map(({ parts, mutation }, i) =>
    element("li", {},
      element("div", {}, parts.map((part) => element("p", {}, part.sentence))),
      element("button", { onclick: () => suppose([...tried, ...parts]) }, "Try it"),
      element("details", { open: i === 0 }, element("summary", {}, "The mutation"), element("pre", {}, mutation)))));
}

function whoCan(first, actions) {
  const list = element("ul");
  const more = element("button", {}, "Show more");
  function add({ edges, pageInfo }) {
    list.append(...edges.map(({ node, grant }) =>
      element("li", {}, element("strong", {}, node.name), element(`small.${node.kind.toLowerCase()}`, {}, words(node.kind)), element("p", {}, `From ${grant.sentence}`))));
    more.hidden = !pageInfo.hasNextPage;
    more.onclick = () => {
      more.disabled = true;
      actions.whoCan(pageInfo.endCursor).then(add, report).finally(() => (more.disabled = false));
    };
  }
  add(first);
  return first.totalCount === 0 ? element("p.none", {}, "Nobody.") : [list, more];
}
