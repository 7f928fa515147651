package authz

import "slices"

// PlatformRole is held by a person, outside any firm.
type PlatformRole string

// The platform roles.
const (
	PlatformUser       PlatformRole = "platform_user"
	PlatformOps        PlatformRole = "platform_ops"
	PlatformSuperadmin PlatformRole = "platform_superadmin"
)

var platformLadder = []PlatformRole{PlatformUser, PlatformOps, PlatformSuperadmin}

// Holds reports whether the role may take an action that needs no actor.
func (r PlatformRole) Holds(a Action) bool {
	lowest := slices.Index(platformLadder, a.Spec().Platform)
	return lowest >= 0 && slices.Index(platformLadder, r) >= lowest
}
