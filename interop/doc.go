// Package interop tests sosbed from outside, against programs that are not its own.
//
// The tests of the P-CSCF contract need only Go. Those behind the build tag
// interop need Kamailio, SIPp, baresip and Docker; make interop runs them.
package interop
