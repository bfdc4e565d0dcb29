//! Files of the wrong kind, and files that a scene may not reach.

use std::os::unix::fs::symlink;

use crate::bad_input::{assert_refused, assert_refused_in};
use crate::support::*;
use crate::twins::*;

const LFS: &[u8] =
    b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a214614ab2935c943f9e0ff69d22e\nsize 12345\n";
const HTML: &[u8] = b"\n\n<!DOCTYPE html>\n<html lang=\"en\"><head><title>Not Found</title></head></html>";
const ZIP: &[u8] = b"PK\x03\x04\x14\0\0\0\x08\0\xff\xfe{";

/// Writes a scene whose buffer is at `uri`.
fn with_buffer(folder: &Folder, name: &str, uri: &str) {
    folder.write(name, showing(&png()).document(Some(uri)).to_string());
}

/// The `uri` is refused both for an image and for a buffer. The scene is `inside/scene.gltf`.
#[track_caller]
fn assert_uri_refused(folder: &Folder, uri: &str, flags: &str, word: &str) {
    folder.write("inside/scene.gltf", linking(uri));
    assert_refused_in(folder, &format!("inside/scene.gltf {flags}"), &["/images/0", word]);
    with_buffer(folder, "inside/scene.gltf", uri);
    assert_refused_in(folder, &format!("inside/scene.gltf {flags}"), &["/buffers/0", word]);
}

#[test]
fn a_file_of_another_kind_is_called_by_its_name() {
    let commented = "# A long preamble\r\n".repeat(400) + "v\t0 0 0\r\nf 1 1 1\r\n";
    for (bytes, kind) in [
        (LFS, "LFS"),
        (HTML, "HTML"),
        (b"\xef\xbb\xbf<?xml version=\"1.0\"?><!-- saved -->\n<HTML>", "HTML"),
        (ZIP, "ZIP"),
        (b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0", "FBX"),
        (b"; FBX 7.4.0 project file\nFBXHeaderExtension:  {\n", "FBX"),
        (b"# Blender 4.2\nmtllib cube.mtl\no Cube\nv 1 1 -1\n", "OBJ"),
        (commented.as_bytes(), "OBJ"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"", "empty"),
        (&png(), "not a glTF file"),
    ] {
        assert_refused(bytes, &[kind]);
    }
}

#[test]
fn so_is_one_that_is_large_or_that_stands_for_a_buffer_or_an_image() {
    let folder = Folder::new();
    for (bytes, kind) in [(LFS, "LFS"), (HTML, "HTML"), (ZIP, "ZIP")] {
        folder.write("inside/data", bytes);
        assert_uri_refused(&folder, "data", "", kind);
    }
    let archive = std::fs::File::options().write(true).open(folder.write("large.glb", ZIP)).unwrap();
    archive.set_len(3 << 30).unwrap();
    assert_refused_in(&folder, "large.glb", &["ZIP"]);
}

#[test]
fn a_truncated_or_missing_buffer() {
    let (folder, buffer) = (Folder::new(), showing(&png()).buffer);
    let short = &buffer[..buffer.len() - 1];
    folder.write("short.bin", short);
    for (uri, words) in [
        ("short.bin".to_owned(), ["short.bin", "truncated"]),
        (format!("DATA:;base64,{}", base64(short)), ["the buffer", "truncated"]),
        ("data:;base64,AA*A".to_owned(), ["/uri", "base64"]),
        ("gone.bin".to_owned(), ["gone.bin", "missing"]),
    ] {
        with_buffer(&folder, "scene.gltf", &uri);
        assert_refused_in(&folder, "scene.gltf", &["/buffers/0", words[0], words[1]]);
    }
}

#[test]
fn a_remote_uri_is_refused_and_no_connection_is_made() {
    let (folder, server) = (Folder::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let address = server.local_addr().unwrap();
    for start in ["http://", "HTTPS://", " http://", "ftp://", "//", r"\\", "%5C%5C", "file:////"] {
        assert_uri_refused(&folder, &format!("{start}{address}/a.png"), "", "network");
    }
    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

#[test]
fn with_a_root_every_way_out_of_it_is_an_error() {
    let folder = Folder::new();
    let secret = folder.write("inside-not/secret.png", png());
    folder.write("inside/maps/wood.png", png());
    for (link, target) in
        [("file.png", "../inside-not/secret.png"), ("door", "../inside-not"), ("dangling.png", "../gone.png")]
    {
        symlink(target, folder.path("inside").join(link)).unwrap();
    }
    for uri in [
        "../inside-not/secret.png",
        "../gone.png",
        "maps/../../inside-not/secret.png",
        "gone/../../inside-not/secret.png",
        "%2e%2e%2finside-not/secret.png",
        r"..\inside-not\secret.png",
        secret.to_str().unwrap(),
        &format!("file://{}", secret.display()),
        "file.png",
        "FILE.PNG",
        "file.png?v=2",
        "door/secret.png",
        "DOOR/secret.png",
        "DOOR/gone.png",
        "door/../gone.png",
        "dangling.png",
    ] {
        assert_uri_refused(&folder, uri, "--root inside", "--root");
    }
    folder.write("outside.glb", card(Value::Null).glb());
    assert_refused_in(&folder, "outside.glb --root inside", &["--root"]);
    assert_contains(folder.run(2, "info inside/scene.gltf --root inside").1, &["--root"]);
}

#[test]
fn within_a_root_and_without_one_links_and_parents_are_followed() {
    let folder = Folder::new();
    folder.write("inside/maps/wood.png", png());
    folder.write("other.png", png());
    symlink("../maps/wood.png", folder.write("inside/models/x", "").with_file_name("link.png")).unwrap();
    symlink("inside", folder.path("alias")).unwrap();
    for (uri, flags) in [("../maps/wood.png", "--root inside"), ("link.png", "--root alias"), ("../../other.png", "")] {
        folder.write("inside/models/scene.gltf", linking(uri));
        folder.run(
            0,
            &format!("inside/models/scene.gltf --size 8 --spp 1 --filter point --env none --strict -o out.exr {flags}"),
        );
        assert!(bits(&folder.image("out.exr")) == bits(&render(&showing(&png()), "")), "{uri}");
    }
}

#[test]
fn only_regular_files_are_read() {
    let folder = Folder::new();
    folder.write("inside/folder/x", "");
    folder.write("card.glb", card(Value::Null).glb());
    assert!(std::process::Command::new("mkfifo").arg(folder.path("inside/pipe")).status().unwrap().success());
    symlink("/dev/zero", folder.path("inside/link")).unwrap();
    for name in ["pipe", "folder", "link"] {
        assert_uri_refused(&folder, name, "", "not a regular file");
        assert_refused_in(&folder, &format!("inside/{name}"), &["not a regular file"]);
        assert_refused_in(&folder, &format!("--env inside/{name} card.glb"), &[name, "not a regular file"]);
    }
    symlink("loop", folder.path("inside/loop")).unwrap();
    assert_uri_refused(&folder, "loop", "--root inside", "links");
}
