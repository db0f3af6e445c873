package flow

// ESP is how a message crossed a link inside IPsec. Only a lab's trace has it.
type ESP struct {
	// SPI names the security association at the receiver.
	SPI uint32 `json:"spi"`
	// Packets are the real ESP packets. For TCP they include the segments
	// without data that have crossed since the connection's last message.
	Packets []ESPPacket `json:"packets,omitempty"`
	// Damage is the action of the fault that damaged the packet, if one did: forge, truncate or replay.
	Damage string `json:"damage,omitempty"`
}

// ESPPacket is one packet, from its SPI on.
type ESPPacket struct {
	Data []byte `json:"data"`
	// Back marks one that went from the message's receiver to its sender.
	Back bool `json:"back,omitempty"`
}
