package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"time"

	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/surface/explorer"
)

type explainCommand struct {
	Actor    string `placeholder:"WHO" help:"Required. The actor to ask about: an id, a ref or an email address."`
	Action   string `default:"document.read" help:"An action's key or its GraphQL spelling."`
	Resource string `placeholder:"WHAT" help:"An id or a ref. Leave it out for an action on the firm."`
	AsOf     string `placeholder:"TIME" help:"Answer from the facts of that moment: an RFC 3339 time, or a date for its first moment in UTC."`
	JSON     bool   `name:"json" help:"Print the simulation as JSON."`

	URL   string `name:"url" default:"http://127.0.0.1:8080" help:"The server to ask."`
	Token string `placeholder:"TOKEN" help:"A token or an API key of someone who holds simulator.use. Prefer the variable, which other users cannot see."`
	As    string `placeholder:"EMAIL" help:"Sign in to privity dev with this address, instead of giving a token."`
	Firm  string `placeholder:"REF" help:"The firm, if you are staff of several."`
}

func (c *explainCommand) Validate() error {
	u, err := url.Parse(c.URL)
	switch {
	case c.Actor == "":
		return errors.New("say whom to ask about with --actor")
	case c.Token == "" && c.As == "":
		return errors.New("set --token or PRIVITY_TOKEN or, against privity dev, --as EMAIL")
	case err != nil || u.Host == "" || !identity.IsPrivate(u):
		return errors.New("--url must be an https URL, unless it is on loopback, since a token is sent to it")
	}
	return nil
}

const explainQuery = `query($input: SimulateInput!) {
  simulate(input: $input) {
    decision { allowed reason }
    actor { id name }
    resource { id name }
    grant { ...grant }
    steps { number check outcome decisive sentence }
    anchors { linkId at { id name } record { id name } shared sentence paths { fit decisive sentence grant { ...grant } } }
    cap { needed clearance met }
    wallStands
    remedies { mutation parts { sentence mutation hypothetical } }
  }
}
fragment grant on TracedGrant { source id role roleVersion team { id name } at { id name } expiresAt breakGlass sentence }`

func (c *explainCommand) Run(ctx context.Context) error {
	known, ok := authz.ParseAction(c.Action)
	if !ok {
		return fmt.Errorf("--action %q is no action; they are spelled like document.download", c.Action)
	}
	action, api := explorer.Describe(known), &apiClient{url: c.URL, token: c.Token, firm: c.Firm}
	if c.Resource == "" && !action.OnFirm {
		return fmt.Errorf("%s needs a --resource", action.Key)
	}
	asOf, err := c.moment()
	if err == nil && c.As != "" {
		err = api.signIn(ctx, c.As)
	}
	if err != nil {
		return err
	}
	input := map[string]any{"action": action.Enum, "externalType": action.ExternalType, "asOf": asOf}
	if input["actorId"], err = api.findActor(ctx, c.Actor); err != nil {
		return err
	}
	if c.Resource != "" {
		if input["resourceId"], err = api.findResource(ctx, action, c.Resource); err != nil {
			return err
		}
	}
	var answer struct{ Simulate json.RawMessage }
	if err := api.ask(ctx, explainQuery, map[string]any{"input": input}, &answer); err != nil {
		return err
	}
	return c.print(answer.Simulate, action.Key, asOf)
}

func (c *explainCommand) moment() (*time.Time, error) {
	if c.AsOf == "" {
		return nil, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if moment, err := time.Parse(layout, c.AsOf); err == nil {
			return &moment, nil
		}
	}
	return nil, fmt.Errorf("--as-of %q must be like 2025-03-01 or 2025-03-01T09:30:00Z", c.AsOf)
}

func (c *explainCommand) print(simulation json.RawMessage, action string, asOf *time.Time) error {
	var out bytes.Buffer
	if c.JSON {
		if err := json.Indent(&out, simulation, "", "  "); err != nil {
			return err
		}
		out.WriteByte('\n')
	} else {
		var e explanation
		if err := json.Unmarshal(simulation, &e); err != nil {
			return err
		}
		e.trace(action, asOf).write(&out, "", "")
		out.WriteByte('\n')
		e.remedies().write(&out, "", "")
	}
	_, err := out.WriteTo(os.Stdout)
	return err
}
