const GRANT = "source id role roleVersion team { id name } at { id name } expiresAt breakGlass sentence";

// A change comes from the server as a GraphQL literal, so it goes into the text; all else is a variable.
const operation = (fields, tried, more = "") => `
  query($action: Action!, $asOf: Time, $externalType: ResourceType, ${more}) {
    ${fields(`action: $action, asOf: $asOf, externalType: $externalType, changes: [${tried.map((part) => part.hypothetical)}]`)}
  }`;

const variables = ({ action, asOf }) => ({ action: action.enum, externalType: action.externalType, asOf });

export async function simulate(api, question, tried) {
  const fields = (common) => `simulate(input: {actorId: $actor, resourceId: $resource, ${common}}) {
    decision { allowed reason }
    actor { id name }
    resource { id name }
    cap { needed clearance met }
    wallStands
    steps { number check outcome decisive sentence }
    anchors { at { id name } record { id name } shared sentence paths { fit decisive sentence grant { ${GRANT} } } }
    remedies { mutation parts { sentence hypothetical } }
  }`;
  const { actor, resource } = question;
  return (await api(operation(fields, tried, "$actor: ID!, $resource: ID"), { ...variables(question), actor, resource })).simulate;
}

export async function whoCan(api, question, tried, resource, after) {
  const fields = (common) => `whoCan(resourceId: $resource, first: 20, after: $after, ${common}) {
    totalCount
    pageInfo { hasNextPage endCursor }
    edges { node { id name kind } grant { sentence } }
  }`;
  return (await api(operation(fields, tried, "$resource: ID!, $after: Cursor"), { ...variables(question), resource, after })).whoCan;
}
