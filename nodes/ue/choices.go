package ue

import "github.com/sosbed/sosbed/internal/text/setting"

// SIMState says whether the UE has credentials that the network takes.
type SIMState string

// The states of a SIM.
const (
	Valid   SIMState = "valid"
	Absent  SIMState = "absent"
	Refused SIMState = "refused"
)

// Choices lists the valid values.
func (SIMState) Choices() []string { return setting.Names(Valid, Absent, Refused) }

// Domain is the packet-switched or the circuit-switched domain.
type Domain string

// The domains.
const (
	PS Domain = "ps"
	CS Domain = "cs"
)

// Choices lists the valid values.
func (Domain) Choices() []string { return setting.Names(PS, CS) }

// Fallback is a condition for an anonymous call after a failed emergency registration.
type Fallback string

// The conditions. WhenIndicated wants the action anonymous-emergencycall in the refusal.
const (
	Always        Fallback = "always"
	WhenIndicated Fallback = "when-indicated"
	Never         Fallback = "never"
)

// Choices lists the valid values.
func (Fallback) Choices() []string { return setting.Names(Always, WhenIndicated, Never) }

// Preconditions is the UE's use of the precondition mechanism.
type Preconditions string

// The uses. OnRequest waits for a 421.
const (
	Used        Preconditions = "used"
	OnRequest   Preconditions = "on-request"
	Unsupported Preconditions = "unsupported"
)

// Choices lists the valid values.
func (Preconditions) Choices() []string { return setting.Names(Used, OnRequest, Unsupported) }
