"""Our own attributes of an outgoing job; docs/protocol.md describes them."""

# A collection for each destination that has a receipt. It is large, so it comes only to those who name it.
DESTINATION_RECEIPTS = "ippfax-destination-receipts"
# Members of `destination-statuses`.
REMOTE_ID = "ippfax-remote-id"
NEXT_TRY = "ippfax-next-try-time"
