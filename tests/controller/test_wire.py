"""The codec against itself, against real routers' packets, and against garbage."""

import hashlib
import hmac
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.capture.datagrams import read_datagrams
from controller.wire.auth import Algorithm, AuthType, Key
from controller.wire.green import KINDS, TRAITS, decode_message, encode_message
from controller.wire.lsa import lsa_key, make_lsa, parse_lsa
from controller.wire.numbers import WireError
from controller.wire.packets import Packet, Update, decode, encode
from tests.controller.wire_values import CAPTURES, messages, packets, typed_bodies


@pytest.mark.parametrize(("name", "count"), CAPTURES.items())
def test_captured_packets_are_written_back_byte_for_byte(shared_data, name, count):
    captured = [datagram.payload for datagram in read_datagrams(shared_data / "pcap" / name)]
    assert len(captured) == count
    assert [encode(decode(data)) for data in captured] == captured


def test_captured_lsas_are_rebuilt_from_their_values(shared_data):
    bodies = [
        decode(d.payload).body for name in CAPTURES for d in read_datagrams(shared_data / "pcap" / name)
    ]
    lsas = {lsa for body in bodies if isinstance(body, Update) for _, lsa in body.lsas}
    assert {lsa.kind for lsa in lsas} == {1, 2, 3, 4, 5, 10}
    for lsa in lsas:
        payload = lsa.body if isinstance(lsa.body, bytes) else lsa.body.encode()
        assert make_lsa(lsa.key, lsa.sequence, payload, lsa.options) == lsa


@given(packets)
def test_packets_survive_a_round_trip(packet):
    assert decode(encode(packet)) == packet


@given(typed_bodies)
def test_lsa_bodies_survive_a_round_trip(typed_body):
    kind, body = typed_body
    assert make_lsa(lsa_key(kind, 1, 1), 5, body.encode()).body == body


@given(messages)
def test_gospf_messages_survive_a_round_trip(message):
    assert decode_message(*encode_message(message)) == message


@given(packets.filter(lambda packet: packet.auth_type != AuthType.CRYPTOGRAPHIC), st.data())
def test_a_flipped_bit_in_the_body_fails_the_packet(packet, data):
    damaged = bytearray(encode(packet))
    covered = [*range(4, 14), *range(24, len(damaged))]
    damaged[data.draw(st.sampled_from(covered))] ^= 1 << data.draw(st.integers(0, 7))
    with pytest.raises(WireError, match="checksum"):
        decode(bytes(damaged))


@given(typed_bodies, st.data())
def test_a_flipped_bit_fails_the_lsa(typed_body, data):
    kind, body = typed_body
    damaged = bytearray(make_lsa(lsa_key(kind, 1, 1), 5, body.encode()).data)
    damaged[data.draw(st.integers(0, len(damaged) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    assert parse_lsa(bytes(damaged)).body is None


@given(packets)
def test_a_packet_cut_short_anywhere_is_refused(packet):
    data = encode(packet._replace(trailer=b""))
    for size in range(len(data)):
        with pytest.raises(WireError):
            decode(data[:size])


@pytest.mark.parametrize("kind", range(7))
@given(body=st.binary(max_size=120))
def test_garbage_behind_a_sound_header_raises_only_wire_error(kind, body):
    """Cryptographic packets carry no checksum, so the garbage reaches the body's parser."""
    data = bytes([2, kind]) + (24 + len(body)).to_bytes(2) + bytes(10) + b"\0\2" + bytes(8) + body
    with suppress(WireError):
        packet = decode(data)
        assert decode(encode(packet)) == packet


@given(st.integers(0, 12), st.binary(max_size=80))
def test_an_lsa_with_a_garbage_body_is_relayed_as_it_came(kind, payload):
    lsa = make_lsa(lsa_key(kind, 1, 1), 5, payload)
    [(_, relayed)] = decode(encode(Packet(1, 0, Update([(3, lsa)])))).body.lsas
    assert relayed.payload == payload


@given(st.sampled_from(list(KINDS)), st.binary(max_size=80))
def test_a_garbage_message_raises_only_wire_error(ls_id, payload):
    with suppress(WireError):
        assert isinstance(decode_message(ls_id, payload), KINDS[ls_id])


def bird_hello(digest_size):
    """As BIRD 2.0.12 sent it, with each of the keys below."""
    header = f"0201002c010101010000000000000002000007{digest_size:02x}6b2728b4"
    return bytes.fromhex(header + "ffffff0000010201000000040000000000000000")


@pytest.mark.parametrize(
    ("secret", "algorithm", "digest"),
    [
        (b"short", "md5", "cac21447d4720e8470c405dc771ea9be"),
        (b"short", "hmac-sha-256", "71da3f57b00449ace6c34b9dcff2d6451a9025da7bd7dfda9f2599f2205c954f"),
        (
            b"0123456789" * 7,
            "hmac-sha-256",
            "bb7757d6b4ff9cc4f4b4e917c39db15ef91a0354e1ffb6cb2287d7918bdecee6",
        ),
    ],
)
def test_digests_equal_birds(secret, algorithm, digest):
    key = Key(7, secret, Algorithm(algorithm))
    assert key.digest(bird_hello(key.algorithm.digest_size)).hex() == digest


def test_a_key_of_33_to_64_bytes_is_hashed_first_as_rfc_5709_says_and_bird_does_not():
    secret, padded = b"0123456789" * 4, bird_hello(32) + bytes.fromhex("878fe1f3") * 8
    birds = bytes.fromhex("98519e42c73a462f8fb4cb5d7bac2ed40ed173a20abf88736730cb8320a2f302")
    assert hmac.digest(secret, padded, "sha256") == birds
    ours = Key(7, secret, Algorithm.HMAC_SHA_256).digest(bird_hello(32))
    assert ours == hmac.digest(hashlib.sha256(secret).digest(), padded, "sha256")


@pytest.mark.parametrize("row", ["0a000102 00000041 00030d3b", "0a000102 00000002 00000000"])
def test_a_link_whose_traits_tell_nothing_is_left_out(row):
    """By a row of an unknown kind, or a wake-up time of 0. Neither would survive being encoded again."""
    assert decode_message(TRAITS, bytes.fromhex(row)).links == {}
