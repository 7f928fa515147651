package model

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Node is any row that has an id.
type Node interface{ GlobalID() gid.ID }

// Me is the caller.
type Me struct {
	Email, Subject         *string
	SignInMethods, Notices []string
	PlatformRole           authz.PlatformRole
	Memberships            []*Membership
}

// Membership is one of a person's actors.
type Membership struct {
	ActorID           gid.ID
	Kind              authz.ActorKind
	FirmRef, FirmName string
	Disabled          bool
}

// BuiltInRole is a role that is defined in code.
type BuiltInRole struct {
	Name        string
	Scope       authz.RoleScope
	Actions     []authz.Action
	ForServices bool
	StopsAt     *time.Time
}

// RoleBindingFilter narrows a list of bindings.
type RoleBindingFilter struct {
	HolderID, EngagementID *gid.ID
	Role                   *string
	Live                   *bool
}
