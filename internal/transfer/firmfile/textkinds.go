package firmfile

import (
	"fmt"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// cleaner checks a field's text and returns it as it is stored.
type cleaner func(field, value string) (string, error)

// textKinds are the values of the `is` tag.
var textKinds = map[string]cleaner{
	"ref":            within(text.Ref),
	"name":           within(text.Name),
	"title":          within(text.Title),
	"reason":         within(text.Reason),
	"notes":          within(text.Notes),
	"classification": oneOf(authz.ClassificationNames),
	"answer":         oneOf([]string{string(lifecycle.Approved), string(lifecycle.Refused), string(lifecycle.Ignored)}),
	"outcome":        oneOf([]string{string(lifecycle.CarriedOut), string(lifecycle.Withdrawn)}),
	"verdict":        oneOf([]string{string(lifecycle.Keep), string(lifecycle.Revoke)}),
	"email":          cleanEmail,
	"currency":       cleanCurrency,
	"action":         cleanAction,
	"activityKind":   cleanActivityKind,
	"signInPage":     cleanSignInPage,
	"url":            cleanURL,
	"sha256":         cleanSHA256,
	"portalScope":    cleanPortalScope,
}

func within(limit text.Limit) cleaner {
	return func(field, value string) (string, error) { return value, limit.Check(field, value) }
}

func oneOf(choices []string) cleaner {
	return func(field, value string) (string, error) {
		for _, choice := range choices {
			if strings.EqualFold(choice, strings.TrimSpace(value)) {
				return choice, nil
			}
		}
		return "", fmt.Errorf("%s is %.80q, but must be one of %s", field, value, strings.Join(choices, ", "))
	}
}

func cleanEmail(_, value string) (string, error) {
	if value == "" {
		return "", nil
	}
	return text.Email(value)
}

func cleanCurrency(_, value string) (string, error) {
	// The clone keeps a remembered code from holding on to its whole line.
	code := strings.Clone(strings.ToUpper(strings.TrimSpace(value)))
	return code, money.CheckCurrency(code)
}

func cleanActivityKind(field, value string) (string, error) {
	kind := strings.ToLower(strings.TrimSpace(value))
	if _, exists := news.Kind(kind).Spec(); !exists {
		return "", fmt.Errorf("%s: unknown kind of activity %.80q", field, value)
	}
	return kind, nil
}

func cleanSignInPage(field, value string) (string, error) {
	if value == "" {
		return "", nil
	}
	return value, text.CheckSignInPage(field, value)
}

func cleanURL(field, value string) (string, error) {
	_, err := text.WebAddress(field, value)
	return value, err
}

func cleanSHA256(field, value string) (string, error) {
	sum := strings.ToLower(value)
	if !hashName.MatchString(sum) {
		return "", fmt.Errorf("%s must be 64 hexadecimal digits", field)
	}
	return sum, nil
}

func cleanAction(field, value string) (string, error) {
	for _, spelling := range []string{strings.ToLower(value), strings.ToUpper(value)} {
		if action, known := authz.ParseAction(strings.TrimSpace(spelling)); known {
			return action.String(), nil
		}
	}
	return "", fmt.Errorf("%s: unknown action %.80q", field, value)
}

func cleanPortalScope(field, value string) (string, error) {
	scope := strings.ToLower(strings.TrimSpace(value))
	if !slices.Contains(authz.PortalScopes, authz.PortalScope(scope)) {
		return "", fmt.Errorf("%s: unknown scope %.80q", field, value)
	}
	return scope, nil
}
