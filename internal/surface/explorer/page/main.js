import { answer } from "./answer.js";
import { byId, nameOf, notice, report } from "./dom.js";
import { picker } from "./picker.js";
import { isComplete, localTime, readQuestion, withAction, writeQuestion } from "./question.js";
import { matching, searches } from "./search.js";
import { signIn } from "./session.js";
import { simulate, whoCan } from "./simulator.js";

const config = JSON.parse(byId("config").textContent);
const actionChoices = config.actions.map((action) => ({ name: action.key, detail: action.about, action }));

let api, search, question;
// Each request takes a turn, and only the last one's answer is shown.
let turn = 0;

const show = {
  actor: picker(byId("actor"), (text) => search.actors(text), ({ id }) => ask({ ...question, actor: id })),
  action: picker(byId("action"), async (text) => matching(actionChoices, text), ({ action }) => ask(withAction(question, action))),
  resource: picker(byId("resource"), (text) => search.resources(question.action, text), ({ id }) => ask({ ...question, resource: id })),
};

// Every use is audited, so a date is asked about once it is typed, not at each digit.
let typing;
byId("as-of").onchange = ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => ask({ ...question, asOf: new Date(target.value).toJSON() }), 400);
};
onhashchange = () => search && askAsLinked();

function askAsLinked() {
  const linked = readQuestion(config.actions);
  show.actor(linked.actor ?? "");
  show.resource(linked.resource ?? "");
  byId("as-of").value = localTime(linked.asOf);
  return ask(linked);
}

async function ask(asked, tried = []) {
  const mine = ++turn;
  question = asked;
  writeQuestion(asked);
  show.action(asked.action.key);
  if (!asked.resource) {
    show.resource("");
  }
  byId("resource").placeholder = asked.action.onFirm ? "The firm" : "Search, or paste an id";
  byId("resource").disabled = asked.action.lists.length === 0;
  if (!isComplete(asked)) {
    return settle([], asked.actor ? "Pick a resource." : "Pick an actor.");
  }
  byId("answer").ariaBusy = "true";
  try {
    const simulation = await simulate(api, asked, tried);
    const page = (after) => whoCan(api, asked, tried, simulation.resource.id, after);
    const able = simulation.resource && (await page(null));
    if (mine === turn) {
      show.actor(nameOf(simulation.actor));
      if (asked.resource && simulation.resource) {
        show.resource(nameOf(simulation.resource));
      }
      settle(answer({ question: asked, tried, simulation, able }, { suppose: (parts) => ask(asked, parts), whoCan: page }));
    }
  } catch (error) {
    if (mine === turn) {
      settle([], error.message, true);
    }
  }
}

function settle(content, ...said) {
  byId("answer").replaceChildren(...content);
  byId("answer").ariaBusy = "false";
  notice(...said);
}

async function enter(connection) {
  const mine = ++turn;
  search = null;
  byId("question").hidden = true;
  settle([]);
  const { check } = await connection("{ check(action: SIMULATOR_USE) { allowed } }");
  const found = searches(connection);
  const opening = check.allowed && !location.hash && config.signIn.opening && (await findOpening(found, config.signIn.opening));
  if (mine !== turn) {
    return;
  }
  if (!check.allowed) {
    return notice("The explorer is for those who hold simulator.use, such as admins and owners.");
  }
  if (opening) {
    writeQuestion(opening);
  }
  [api, search] = [connection, found];
  byId("question").hidden = false;
  await askAsLinked();
}

async function findOpening(found, opening) {
  const action = config.actions.find(({ key }) => key === opening.action);
  const [[actor], [resource]] = await Promise.all([found.actors(opening.actor), found.resources(action, opening.resource)]);
  return { actor: actor?.id, action, resource: resource?.id };
}

signIn(config.signIn, enter).catch(report);
