import { selectOperation } from "./requests.js";

const filterThreshold = 12;
const h = (...args) => React.createElement(...args);

export function Bar({ personas, examples, session }) {
  const { queryEditor, responseEditor, addTab, tabs, activeTabIndex } = GraphiQL.React.useEditorContext({ nonNull: true });
  const { run } = GraphiQL.React.useExecutionContext({ nonNull: true });
  const [persona, setPersona] = React.useState(session.persona);
  const [opening, setOpening] = React.useState(null);
  const isReady = Boolean(queryEditor && responseEditor);

  function runIfReadOnly() {
    if (selectOperation(queryEditor.getValue(), queryEditor.operationName)?.operation === "query") {
      run();
    } else {
      // What is on screen was another persona's answer.
      responseEditor.setValue("");
    }
  }

  function choosePersona(chosen) {
    session.persona = chosen;
    setPersona(chosen);
    runIfReadOnly();
  }

  function openExample(example) {
    const text = queryEditor.getValue();
    const isOwnWork = text.trim() !== "" && !examples.some(({ query }) => query === text);
    if (isOwnWork) {
      addTab();
    }
    setOpening(example);
  }

  React.useEffect(() => {
    if (isReady && examples.length > 0) {
      openExample(examples[0]);
    }
  }, [isReady]);

  // An effect, because a new tab reaches the editor only with the next render.
  React.useEffect(() => {
    if (opening) {
      queryEditor.setValue(opening.query);
      runIfReadOnly();
      setOpening(null);
    }
  }, [opening]);

  return h(
    "fieldset",
    { className: "bar", disabled: !isReady },
    h(Personas, { personas, chosen: persona, onChoose: choosePersona }),
    examples.length > 0 && h(Examples, { examples, query: tabs[activeTabIndex]?.query, onOpen: openExample }),
  );
}

function Personas({ personas, chosen, onChoose }) {
  const [filter, setFilter] = React.useState("");
  const isLong = personas.length > filterThreshold;
  const matches = (persona) => Object.values(persona).join(" ").toLowerCase().includes(filter.trim().toLowerCase());
  const buttons = personas
    .map((persona, key) => matches(persona) && h(PersonaButton, { key, persona, isChosen: persona === chosen, onChoose }))
    .filter(Boolean);
  return [
    h(
      "div",
      { key: "label", className: "label" },
      h("strong", null, "Privity"),
      isLong
        ? h("input", {
            type: "search",
            placeholder: `Find among ${personas.length}`,
            "aria-label": "Find a persona",
            value: filter,
            onChange: (event) => setFilter(event.target.value),
          })
        : "Ask as",
    ),
    h("div", { key: "list", className: "personas", role: "group", "aria-label": "Personas" }, buttons.length > 0 ? buttons : "Nobody matches."),
    h(
      "p",
      { key: "about", className: "about", "aria-live": "polite" },
      h("span", null, h("b", null, chosen.name), " ", chosen.description),
      h("code", null, [chosen.email, chosen.firm, chosen.actingAs].filter(Boolean).join(" · ")),
    ),
  ];
}

function PersonaButton({ persona, isChosen, onChoose }) {
  const isClient = persona.actingAs.toLowerCase() === "portal";
  return h(
    "button",
    {
      type: "button",
      className: isClient ? "persona client" : "persona",
      title: [persona.description, persona.firm].filter(Boolean).join("\n"),
      "aria-pressed": isChosen,
      onClick: () => onChoose(persona),
    },
    persona.name,
  );
}

function Examples({ examples, query, onOpen }) {
  const buttons = examples.map((example, key) =>
    h("button", { key, type: "button", className: "example", "aria-pressed": example.query === query, onClick: () => onOpen(example) }, example.title),
  );
  return [
    h("div", { key: "label", className: "label" }, "Examples"),
    h("div", { key: "list", className: "examples", role: "group", "aria-label": "Examples" }, buttons),
  ];
}
