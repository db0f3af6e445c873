package diff

import (
	"testing"

	"github.com/sosbed/sosbed/testbed/flow"
)

func TestARandomParameterMayHaveWhiteSpaceAroundItsEqualsSign(t *testing.T) {
	for _, lines := range [][2]string{
		{`Digest ck = "01" , Ik` + "\t=\t" + `"02"`, `Digest ck = "03" , Ik` + "\t=\t" + `"04"`},
		{"SIP/2.0/UDP a ; rport = 40001 ; branch = b", "SIP/2.0/UDP a ; rport = 40002 ; branch = c"},
	} {
		e := flow.Entry{From: "scscf", To: "pcscf"}
		if was, is := newScrubber(nil, nil).text(e, "", lines[0]), newScrubber(nil, nil).text(e, "", lines[1]); was != is {
			t.Errorf("%q and %q differ", was, is)
		}
	}
}
