package mcp

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/fault"
)

func (u user) ask(ctx context.Context, query string, variables map[string]any) (a answer, err error) {
	response := u.Query(ctx, query, variables)
	for _, failure := range response.Errors {
		code, _ := failure.Extensions["code"].(fault.Code)
		if code != fault.Forbidden || len(failure.Path) < 2 {
			return a, cmp.Or(code, fault.Internal).Errorf("%s", failure.Message)
		}
		a.withheld = append(a.withheld, failure.Path[1:].String())
	}
	slices.Sort(a.withheld)
	err = json.Unmarshal(response.Data, &a)
	return a, err
}

func optional(value string) any {
	if value == "" {
		return nil
	}
	return value
}

type searchInput struct {
	Words        string `json:"words,omitempty" jsonschema:"Words that must all occur. Leave it out to list every document."`
	AccountID    string `json:"accountId,omitempty" jsonschema:"Only this account's documents."`
	EngagementID string `json:"engagementId,omitempty" jsonschema:"Only this engagement's documents."`
	Limit        int    `json:"limit,omitempty" jsonschema:"How many to return: 20 by default, 200 at most."`
	After        string `json:"after,omitempty" jsonschema:"The endCursor of the page before."`
}

func (u user) search(ctx context.Context, in searchInput) (any, error) {
	a, err := u.ask(ctx, `query($first: Int, $after: Cursor, $filter: DocumentFilter) {
		root: documents(first: $first, after: $after, filter: $filter) {
			totalCount pageInfo { hasNextPage endCursor } nodes { id ref title classification createdAt }
		}}`, map[string]any{
		"first": cmp.Or(in.Limit, 20), "after": optional(in.After),
		"filter": map[string]any{"search": optional(in.Words), "accountId": optional(in.AccountID), "engagementId": optional(in.EngagementID)},
	})
	return a.Root, err
}

type searchAllInput struct {
	Text  string   `json:"text" jsonschema:"Words and quoted phrases that must all occur. The last word, and any with a star after it, may be the start of a longer one."`
	Types []string `json:"types,omitempty" jsonschema:"Only some of account, engagement, contact, document, work_item and conversation, which takes in messages."`
	Limit int      `json:"limit,omitempty" jsonschema:"How many to return: 20 by default, 200 at most."`
	After string   `json:"after,omitempty" jsonschema:"The endCursor of the page before."`
}

func (u user) searchAll(ctx context.Context, in searchAllInput) (any, error) {
	variables := map[string]any{"text": in.Text, "first": cmp.Or(in.Limit, 20), "after": optional(in.After)}
	var types []any
	for _, t := range in.Types {
		types = append(types, strings.ToUpper(t))
		variables["types"] = types
	}
	a, err := u.ask(ctx, `query($text: String!, $types: [ResourceType!], $first: Int, $after: Cursor) {
		root: search(text: $text, types: $types, first: $first, after: $after) {
			totalCount pageInfo { hasNextPage endCursor } nodes { field snippet version node { type: __typename id
				... on Account { ref name } ... on Engagement { ref name } ... on Contact { name }
				... on Document { ref title } ... on WorkItem { title } ... on Conversation { title }
				... on Message { authorName createdAt conversation { id title } }
			} }
		}}`, variables)
	return a.Root, err
}

type readInput struct {
	ID string `json:"id" jsonschema:"The record's id."`
}

func (u user) read(ctx context.Context, in readInput) (any, error) {
	variables := map[string]any{"id": in.ID}
	var node struct{ Type string }
	a, err := u.ask(ctx, "query($id: ID!) { root: node(id: $id) { type: __typename } }", variables)
	if err != nil {
		return nil, err
	}
	if json.Unmarshal(a.Root, &node) != nil || node.Type == "" {
		return nil, fault.Missing(authz.ScopeMismatch)
	}
	a, err = u.ask(ctx, "query($id: ID!) { root: node(id: $id) { ... on "+node.Type+" "+selection(u.Schema, u.Schema.Types[node.Type])+" } }", variables)
	return map[string]any{"type": node.Type, "record": a.Root, "withheld": append([]string{}, a.withheld...)}, err
}

type checkInput struct {
	Action       string `json:"action" jsonschema:"An action's key, such as document.download."`
	ResourceID   string `json:"resourceId,omitempty" jsonschema:"What the action is on. Leave it out for the firm."`
	ExternalType string `json:"externalType,omitempty" jsonschema:"A type that lives in another system, such as delivery_template; resourceId is then its anchor."`
}

func (u user) check(ctx context.Context, in checkInput) (any, error) {
	action, known := authz.ParseAction(in.Action)
	if !known {
		return nil, fault.BadInput.Errorf("there is no action %.60q", in.Action)
	}
	a, err := u.ask(ctx, `query($action: Action!, $id: ID, $type: ResourceType) {
		root: check(action: $action, resourceId: $id, externalType: $type) { allowed reason appliedScope policySource } }`,
		map[string]any{"action": action.Enum(), "id": optional(in.ResourceID), "type": optional(strings.ToUpper(in.ExternalType))})
	return a.Root, err
}
