// The question lives in the URL's fragment, by id alone, so that a link to it can be shared.
export function readQuestion(actions) {
  const given = new URLSearchParams(location.hash.slice(1));
  const find = (key) => actions.find((action) => action.key === key);
  return {
    actor: given.get("actor"),
    action: find(given.get("action")) ?? find("document.read"),
    resource: given.get("resource"),
    asOf: new Date(given.get("asOf") ?? NaN).toJSON(),
  };
}

export function writeQuestion(question) {
  const given = Object.entries({ ...question, action: question.action.key }).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(given)}`);
}

// withAction keeps the resource only if the action is decided on its type.
export function withAction(question, action) {
  const type = question.resource?.slice(0, question.resource.lastIndexOf("_"));
  return { ...question, action, resource: action.lists.some((list) => list.type === type) ? question.resource : null };
}

export const isComplete = ({ actor, action, resource }) => Boolean(actor && (resource || action.onFirm));

// localTime spells a moment as a datetime-local input does.
export function localTime(asOf) {
  const moment = new Date(asOf);
  return asOf ? new Date(moment - moment.getTimezoneOffset() * 60_000).toJSON().slice(0, 19) : "";
}
