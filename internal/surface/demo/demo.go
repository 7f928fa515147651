// Package demo holds a fictional firm that shows each access rule once, and the Playground's tour of it.
package demo

import (
	"embed"
	"io"
	"strings"

	"privity/internal/surface/playground"
)

// FirmRef is the ref of the firm in Firm.
const FirmRef = "quill-and-lantern"

//go:embed firm.jsonl
var firmFile string

// Files holds the files that Firm names.
//
//go:embed files
var Files embed.FS

// Firm returns the demo's firm file.
func Firm() io.Reader { return strings.NewReader(firmFile) }

// Personas lists every actor of the firm, staff first and the widest view leading.
func Personas() []playground.Persona {
	const staffDomain = "@quill-and-lantern.example"
	persona := func(actingAs, email, name, description string) playground.Persona {
		return playground.Persona{Name: name, Description: description, Email: email, Firm: FirmRef, ActingAs: actingAs}
	}
	return []playground.Persona{
		persona("staff", "olive"+staffDomain, "Olive, owner",
			"Reaches every matter, and is the only one cleared for the RESTRICTED recipe."),
		persona("staff", "preston"+staffDomain, "Preston, partner",
			"Runs the private Project Marzipan and sees unfiled uploads, but the recipe is above his clearance."),
		persona("staff", "petra"+staffDomain, "Petra, paralegal",
			"Works across the firm. The private matter, unfiled uploads and tax ids are closed to her."),
		persona("staff", "wally"+staffDomain, "Wally, walled",
			"An associate with Petra's role, walled from Bramble: even the agreement shared with Acorn is gone."),
		persona("staff", "billie"+staffDomain, "Billie, billing",
			"Reads accounts and their tax ids, and no documents but one invoice opened by an override."),
		persona("staff", "theo"+staffDomain, "Theo, translator",
			"His team holds a custom role on one matter, which also covers the matter nested in it."),
		persona("portal", "ada@acorn-bakery.example", "Ada, client",
			"Sees what was shared with Acorn Bakery: no drafts, no notes, and no trace of Bramble's account."),
		persona("portal", "bruno@bramble-orchards.example", "Bruno, client",
			"Sees the same agreement as Ada through Bramble's own link, and the receipts he uploaded."),
		persona("portal", "petra"+staffDomain, "Petra, as client",
			"The paralegal's own sign-in, acting as a client: her staff access does not come along."),
	}
}
