// Package schema declares the entities, each with its privacy policy. The
// tables themselves, with their derived columns, are built by the migrations.
package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/money"
)

// row gives an entity its id and its time of creation.
func row(fields ...ent.Field) []ent.Field {
	return append([]ent.Field{
		field.Int64("id").GoType(authz.ID(0)).DefaultFunc(gid.New).Immutable(),
		field.Time("created_at").Immutable(),
	}, fields...)
}

// firmRow is row for an entity that belongs to a firm.
func firmRow(fields ...ent.Field) []ent.Field { return row(append(fields, id("firm_id"))...) }

// revocable is firmRow for an access fact, with its period and who began and ended it.
func revocable(fields ...ent.Field) []ent.Field {
	return firmRow(append(fields, ref(), optionalID("granted_by"), field.Time("expires_at").Optional().Nillable().Immutable(),
		optionalTime("revoked_at"), changingID("revoked_by"), optionalText("revoke_reason"))...)
}

var revocation = []string{"revoked_at", "revoked_by", "revoke_reason"}

func id(name string) ent.Field { return field.Int64(name).GoType(authz.ID(0)).Immutable() }

// An optional id reads as zero when it is null.
func optionalID(name string) ent.Field {
	return field.Int64(name).GoType(authz.ID(0)).Optional().Immutable()
}

func changingID(name string) ent.Field { return field.Int64(name).GoType(authz.ID(0)).Optional() }

func ref() ent.Field { return optionalFixedText("ref") }

func optionalText(name string) ent.Field { return field.String(name).Optional().Nillable() }

func optionalTime(name string) ent.Field { return field.Time(name).Optional().Nillable() }

func flag(name string) ent.Field { return field.Bool(name).Default(false) }

func classification(name string) ent.Field { return field.Int16(name).GoType(authz.Public) }

// record is firmRow for a client record, which sits at one anchor for good.
func record(fields ...ent.Field) []ent.Field {
	return firmRow(append(fields, laterRef(), id("account_id"), optionalID("engagement_id"))...)
}

func amount(name string) ent.Field { return field.Int64(name).GoType(money.Amount(0)) }

func actorList(name string) ent.Field { return field.JSON(name, []authz.ID{}).Default([]authz.ID{}) }

func fixedText(name string) ent.Field { return field.String(name).Immutable() }

func optionalFixedText(name string) ent.Field {
	return field.String(name).Optional().Nillable().Immutable()
}

// laterRef is a ref that a row without one can still be given.
func laterRef() ent.Field { return optionalText("ref") }

// derived is a column that only SQL finds and sorts by, so Fetch leaves it out.
func derived(name string) ent.Field { return field.String(name).Optional().StructTag(`json:"-"`) }

// edits is kept by the database.
func edits() ent.Field { return field.JSON("edits", []recordtype.Edit{}).Optional().Immutable() }
