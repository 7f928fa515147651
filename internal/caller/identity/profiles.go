package identity

import (
	"cmp"
	"regexp"
	"strings"

	"privity/internal/value/text"
)

// claims is a map, because a struct would also take a custom claim such as "Email", which a person may be able to set.
type claims map[string]any

func (c claims) text(name string) string {
	value, _ := c[name].(string)
	return value
}

func (c claims) texts(name string) (values []string) {
	list, isList := c[name].([]any)
	if !isList {
		list = []any{c[name]}
	}
	for _, item := range list {
		if value, isText := item.(string); isText {
			values = append(values, value)
		}
	}
	return values
}

func (c claims) isTrue(name string) bool {
	return c[name] == true || strings.EqualFold(c.text(name), "true")
}

// profile says where one vendor's tokens hold what Privity needs. Its zero fields are as OIDC has them.
type profile struct {
	// subject returns who the token is of for good, or else the claims that it lacks.
	subject func(claims) (subject, lacks string)
	// isStable tells such a subject from a sub, so that no sub can name someone who has been moved.
	isStable func(string) bool
	// verified is the claim that vouches for the address, and doubt gives any reason not to believe it.
	verified string
	doubt    func(claims) string
	// clients are the claims that name the application, the likeliest first.
	clients []string
	// clientIsAudience is set where an access token has no aud.
	clientIsAudience bool
	// backdates is set where iat lies five minutes before a token's making.
	backdates bool
	// advice says how to get an address into a token.
	advice string
}

var oktaUserID = regexp.MustCompile(`^00u\w{17}$`)

var profiles = map[string]*profile{
	"generic": {},
	"entra": {
		// Its sub differs for each application.
		subject: func(c claims) (string, string) {
			if c.text("tid") == "" || c.text("oid") == "" {
				return "", "tid and oid, which an ID token has only with the scope profile"
			}
			return c.text("tid") + ":" + c.text("oid"), ""
		},
		isStable: func(subject string) bool { return strings.Contains(subject, ":") },
		verified: "xms_edov", clients: []string{"azp", "appid"}, backdates: true,
		advice: "add the optional claims email and xms_edov to the application's registration",
	},
	"okta": {
		// An access token's sub is the login, which can pass to someone else. An ID token's is the user's id.
		subject: func(c claims) (string, string) {
			if c["cid"] == nil && c["uid"] == nil {
				return c.text("sub"), "sub"
			}
			return c.text("uid"), "uid, so it is of no user"
		},
		isStable: oktaUserID.MatchString, clients: []string{"cid"},
		advice: "add the claims email and email_verified to the authorization server",
	},
	"auth0":    {advice: "set email and email_verified on the access token in a post-login Action"},
	"cognito":  {clients: []string{"client_id"}, clientIsAudience: true, advice: "send the ID token, or add both claims in a pre-token-generation trigger"},
	"keycloak": {advice: "give the client the scope email, and turn on Verify email in the realm"},
	"google": {
		// Any other address was proved once, and may have changed hands since.
		doubt: func(c claims) string {
			if c.text("hd") == "" && !strings.HasSuffix(strings.ToLower(c.text("email")), "@gmail.com") {
				return "Google answers only for Gmail and Workspace addresses, and the token has no hd claim"
			}
			return ""
		},
		advice: "ask for the scope email",
	},
}

// client is the application that asked for a token. An ID token for one audience need name no other.
func (p *profile) client(c claims) string {
	names := p.clients
	if names == nil {
		names = []string{"azp", "client_id"}
	}
	for _, name := range names {
		if client := c.text(name); client != "" {
			return client
		}
	}
	if audiences := c.texts("aud"); len(audiences) == 1 {
		return audiences[0]
	}
	return ""
}

func (p *profile) audiences(c claims) []string {
	if p.clientIsAudience {
		return append(c.texts("aud"), c.texts("client_id")...)
	}
	return c.texts("aud")
}

// address returns the token's verified address, or else why it has none.
func (p *profile) address(c claims) (email, why string) {
	vouching := cmp.Or(p.verified, "email_verified")
	email, malformed := text.Email(c.text("email"))
	switch {
	case c["email"] == nil:
		why = "the token has no email claim"
	case malformed != nil:
		return "", "the token's email claim is not an address"
	case c[vouching] == nil && c["tid"] != nil && p.verified == "":
		return "", "the token has no email_verified claim; it looks like Entra ID's, which needs the profile entra in --issuers"
	case c[vouching] == nil:
		why = "the token has no " + vouching + " claim"
	case !c.isTrue(vouching):
		return "", "the token's " + vouching + " claim is not true, so the issuer has not verified the address"
	case p.doubt != nil && p.doubt(c) != "":
		return "", p.doubt(c)
	default:
		return email, ""
	}
	if p.advice != "" {
		why += "; " + p.advice
	}
	return "", why
}
