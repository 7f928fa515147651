package scene

import "privity/internal/testkit/apptest"

type IssuedKey struct{ ID, Secret string }

// IssueKey creates an API key from the input's fields other than its name.
func IssueKey(c *apptest.Client, format string, args ...any) IssuedKey {
	issued := c.Must(`mutation{createApiKey(input:{name:"Script",`+format+`}){secret key{id}}}`, args...)
	return IssuedKey{issued.Get("key.id").String(), issued.Get("secret").String()}
}

func (c Cast) ServiceOn(engagement string) string {
	service := c.Olive.Create(`createServiceAccount(name:"Scanner")`)
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, service, c.Engagement(engagement))
	return service
}
