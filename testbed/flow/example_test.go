package flow_test

import (
	"fmt"

	"github.com/sosbed/sosbed/testbed/flow"
)

func ExampleFlow_Compare() {
	trace := flow.Trace{
		{Seq: 1, Kind: flow.SIP, From: "ue", To: "pcscf", Raw: []byte("INVITE tel:110 SIP/2.0\r\nCSeq: 1 INVITE\r\n\r\n")},
		{Seq: 2, Kind: flow.SIP, From: "pcscf", To: "ue", Raw: []byte("SIP/2.0 380 Alternative Service\r\nCSeq: 1 INVITE\r\n\r\n")},
	}
	expected, _ := flow.Parse(`
		ue -> pcscf : INVITE tel:110
		pcscf -> ue : 380
			Contact: urn:service:sos.police`)

	fmt.Println(expected.Compare(trace))
	// Output:
	// first difference at #2: wrong header or body
	//   expected  pcscf -> ue : 380  (flow line 3)
	//               Contact: urn:service:sos.police
	//   actual    pcscf -> ue : 380
	//               no Contact
}

func ExampleTrace_Find() {
	trace := flow.Trace{
		{Seq: 1, Kind: flow.SIP, From: "pcscf", To: "ecscf1", Raw: []byte("INVITE urn:service:sos SIP/2.0\r\nCSeq: 1 INVITE\r\n\r\n")},
		{Seq: 2, Kind: flow.SIP, From: "ecscf1", To: "pcscf", Raw: []byte("SIP/2.0 480 Temporarily Unavailable\r\nCSeq: 1 INVITE\r\nRetry-After: 5\r\n\r\n")},
	}

	fmt.Println(trace.Find("ecscf1 -> pcscf : 4xx")[0].Header("Retry-After"))
	// Output: [5]
}
