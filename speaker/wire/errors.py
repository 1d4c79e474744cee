"""Faults in what a peer sent, each with the NOTIFICATION that answers it."""

from enum import Enum


class Cause(Enum):
    """Error code and subcode of a NOTIFICATION (RFC 4271 section 4.5, RFC 4486, RFC 6608, RFC 9687)."""

    CONNECTION_NOT_SYNCHRONIZED = (1, 1)
    BAD_MESSAGE_LENGTH = (1, 2)
    BAD_MESSAGE_TYPE = (1, 3)
    MALFORMED_OPEN = (2, 0)
    UNSUPPORTED_VERSION = (2, 1)
    BAD_PEER_AS = (2, 2)
    BAD_BGP_IDENTIFIER = (2, 3)
    UNSUPPORTED_OPTIONAL_PARAMETER = (2, 4)
    UNACCEPTABLE_HOLD_TIME = (2, 6)
    UNSUPPORTED_CAPABILITY = (2, 7)
    MALFORMED_ATTRIBUTE_LIST = (3, 1)
    UNRECOGNIZED_WELL_KNOWN_ATTRIBUTE = (3, 2)
    OPTIONAL_ATTRIBUTE_ERROR = (3, 9)
    INVALID_NETWORK_FIELD = (3, 10)
    HOLD_TIMER_EXPIRED = (4, 0)
    UNEXPECTED_IN_OPEN_SENT = (5, 1)
    UNEXPECTED_IN_OPEN_CONFIRM = (5, 2)
    UNEXPECTED_IN_ESTABLISHED = (5, 3)
    MAXIMUM_PREFIXES_REACHED = (6, 1)
    ADMINISTRATIVE_SHUTDOWN = (6, 2)
    PEER_DECONFIGURED = (6, 3)
    ADMINISTRATIVE_RESET = (6, 4)
    CONNECTION_REJECTED = (6, 5)
    OTHER_CONFIGURATION_CHANGE = (6, 6)
    CONNECTION_COLLISION = (6, 7)
    INVALID_ROUTE_REFRESH_LENGTH = (7, 1)
    SEND_HOLD_TIMER_EXPIRED = (8, 0)


class ProtocolError(Exception):
    """The peer broke the protocol in a way that ends the session."""

    def __init__(self, cause: Cause, detail: str, data: bytes = b"") -> None:
        super().__init__(detail)
        self.cause = cause
        self.data = data
