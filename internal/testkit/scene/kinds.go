package scene

import (
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

var (
	ClientKinds = []gid.Kind{gid.Account, gid.Engagement, gid.Document}
	// The rules decide on each of the recordKinds. The rest of the practiceKinds, such as a message, go by their wholes.
	RecordKinds, PracticeKinds = declaredKinds()
)

func declaredKinds() (anchored, all []gid.Kind) {
	for _, t := range recordtype.All() {
		if all = append(all, t.Kind); !t.Unanchored {
			anchored = append(anchored, t.Kind)
		}
	}
	return anchored, all
}
