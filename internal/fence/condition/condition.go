// Package condition compiles and evaluates policies' CEL conditions.
package condition

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/cost"
	"cel.dev/cel-go/ext"
	"github.com/maypok86/otter/v2"

	"privity/internal/value/fault"
)

// Request is what a condition knows of a request.
type Request struct {
	Time time.Time
	// Address is invalid where it is unknown, and then a condition that reads it fails.
	Address netip.Addr
	// Methods and Level are the token's amr and acr claims.
	Methods []string
	Level   string
	APIKey  bool
}

// Actor is what a condition knows of the actor.
type Actor struct {
	ID, Kind, Clearance string
	Roles, Teams        []string
}

const (
	maxLength = 2000
	// maxCost is in CEL's own units, of about one operation each.
	maxCost = 10_000
	// For the estimate, no list or string of the input is taken to be longer than this.
	assumedSize = 50
)

var environment = sync.OnceValues(func() (*cel.Env, error) {
	words := cel.ListType(cel.StringType)
	return cel.NewEnv(ext.Network(), cel.ExtendedValidations(), cel.ParserExpressionSizeLimit(maxLength),
		cel.Variable("actor.id", cel.StringType), cel.Variable("actor.kind", cel.StringType), cel.Variable("actor.clearance", cel.StringType),
		cel.Variable("actor.roles", words), cel.Variable("actor.teams", words),
		cel.Variable("request.time", cel.TimestampType), cel.Variable("request.ip", cel.StringType), cel.Variable("request.apiKey", cel.BoolType),
		cel.Variable("request.mfa", cel.BoolType), cel.Variable("request.amr", words), cel.Variable("request.acr", cel.StringType))
})

// Check refuses a condition that is not a well-typed, cheap test.
func Check(source string) error {
	if _, err := compile(source); err != nil {
		return fault.Invalid("denyWhen", "the condition is not valid: %v", err)
	}
	return nil
}

func compile(source string) (cel.Program, error) {
	env, err := environment()
	if err != nil {
		return nil, err
	}
	checked, issues := env.Compile(source)
	if issues.Err() != nil {
		return nil, issues.Err()
	}
	if checked.OutputType() != cel.BoolType {
		return nil, fmt.Errorf("it gives a %s, not true or false", checked.OutputType())
	}
	estimate, err := env.EstimateCost(checked, smallInputs{})
	if err == nil && estimate.Max > maxCost {
		err = fmt.Errorf("it could cost more than %d operations", maxCost)
	}
	if err != nil {
		return nil, err
	}
	return env.Program(checked, cel.CostLimit(maxCost))
}

type smallInputs struct{}

func (smallInputs) EstimateSize(cost.AstNode) *cost.SizeEstimate {
	return &cost.SizeEstimate{Max: assumedSize}
}

func (smallInputs) EstimateCallCost(string, string, *cost.AstNode, []cost.AstNode) *cost.CallEstimate {
	return nil
}

var programs = otter.Must(&otter.Options[string, cel.Program]{MaximumSize: 2000})

// Input is the variables of one actor's request.
type Input map[string]any

// NewInput gathers the variables.
func NewInput(actor Actor, request Request) Input {
	input := Input{
		"actor.id": actor.ID, "actor.kind": actor.Kind, "actor.clearance": actor.Clearance, "actor.roles": actor.Roles, "actor.teams": actor.Teams,
		"request.time": request.Time, "request.apiKey": request.APIKey, "request.amr": request.Methods, "request.acr": request.Level,
		"request.mfa": slices.Contains(request.Methods, "mfa"),
	}
	if request.Address.IsValid() {
		input["request.ip"] = request.Address.Unmap().WithZone("").String()
	}
	return input
}

// Denies reports whether a condition holds. One that cannot be evaluated does, and says so.
func (in Input) Denies(source string) (denies, failed bool) {
	program, ok := programs.GetIfPresent(source)
	if !ok {
		var err error
		if program, err = compile(source); err != nil {
			return true, true
		}
		programs.Set(source, program)
	}
	result, _, err := program.Eval(map[string]any(in))
	if err != nil {
		return true, true
	}
	return result.Value() != false, false
}
