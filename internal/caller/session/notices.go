package session

import "strings"

// Notices says what about the caller's sign-in keeps them from what they may expect.
// It goes by their token and by what holds for the whole firm, so it tells of no hidden row.
func (s *Session) Notices() []string {
	notices, v := []string{}, s.viewer.Load()
	if v == nil || v.Err != nil {
		return notices
	}
	if v.Snapshot != nil {
		if denied := v.DeniedFirmWide(); !denied.Empty() {
			notices = append(notices, "a rule of the firm denies this request "+strings.Join(denied.Keys(), ", ")+"; it may depend on your network, your way of signing in or the time")
			if s.Token != nil && len(s.Token.Methods) == 0 {
				notices = append(notices, "the token has no amr claim, so a rule that asks for a second factor cannot be met")
			}
		}
		return notices
	}
	if s.Token != nil && s.Token.Email == "" {
		notices = append(notices, "no invitation can be claimed, since "+s.Token.Unverified)
	}
	if s.principal.OfOtherKinds > 0 {
		notices = append(notices, "you are invited, but as a kind of actor that this issuer does not sign in")
	}
	if len(notices) == 0 && s.Token != nil && len(s.principal.Actors) == 0 {
		notices = append(notices, "no invitation waits for this sign-in: there is none to "+s.Token.Email+
			", or it has expired, or another account claimed it; if it was reset, sign in afresh, and otherwise ask the firm")
	}
	return notices
}
