import { kindOf, words } from "./dom.js";

const ENOUGH = 12;
// Lists without a search of their own are read a page at a time, and only this far.
const MAX_PAGES = 25;
const ID = /^[a-z_]+_[0-9a-z]{12,13}$/;

const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export function matching(choices, text) {
  const terms = fold(text).split(/\s+/);
  return choices.filter((choice) => {
    const known = fold([choice.name, choice.detail, choice.ref].join(" "));
    return terms.every((term) => known.includes(term));
  });
}

// searches finds actors and resources among what one signed-in user may read. Any other is named by its id.
export function searches(api) {
  const pages = new Map();

  function page(field, selection, after) {
    const key = `${field} ${after}`;
    if (!pages.has(key)) {
      const query = `query($after: Cursor) { list: ${field}(first: 200, after: $after) { nodes { id ref ${selection} } pageInfo { hasNextPage endCursor } } }`;
      pages.set(key, api(query, { after }));
      pages.get(key).catch(() => pages.delete(key));
    }
    return pages.get(key);
  }

  async function scan(field, selection, describe, text) {
    const found = [];
    for (let after = null, read = 0; found.length < ENOUGH && read < MAX_PAGES; read++) {
      const { list } = await page(field, selection, after);
      found.push(...matching(list.nodes.map((row) => ({ ...row, detail: describe(row) })), text));
      if (!list.pageInfo.hasNextPage) {
        break;
      }
      after = list.pageInfo.endCursor;
    }
    return found.slice(0, ENOUGH);
  }

  async function within({ type, field, label, searchable }, text) {
    const describe = (row) => [words(type), row.ref].filter(Boolean).join(" · ");
    if (!searchable || text === "") {
      return scan(field, `name: ${label}`, describe, text);
    }
    const name = type.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase());
    const query = `query($text: String!) {
      search(text: $text, types: [${type.toUpperCase()}], namesOnly: true, first: ${ENOUGH}) { nodes { node { id ... on ${name} { ref name: ${label} } } } }
    }`;
    return (await api(query, { text })).search.nodes.map(({ node }) => ({ ...node, detail: describe(node) }));
  }

  async function actors(text) {
    const query = `query($text: String) { actors(first: ${ENOUGH}, search: $text, orderBy: {field: NAME}) { nodes { id ref name kind jobTitle email } } }`;
    return (await api(query, { text })).actors.nodes.map((actor) => ({ ...actor, detail: describeActor(actor) }));
  }

  const pasted = (text) => ID.test(text) && [{ id: text, name: text, detail: `${kindOf(text)}, by id` }];
  const describeActor = (actor) => [actor.jobTitle ?? words(actor.kind), actor.email].filter(Boolean).join(" · ");
  return {
    actors: async (text) => pasted(text) || actors(text),
    resources: async (action, text) => pasted(text) || (await Promise.all(action.lists.map((list) => within(list, text)))).flat(),
  };
}
