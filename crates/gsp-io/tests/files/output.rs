use std::fs;
use std::io::Write;

use gsp_io::{AtomicFile, ErrorKind, check_not_input};

use crate::{read, written};

fn write_atomically(path: &std::path::Path, content: &str) -> gsp_io::Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(content.as_bytes())?;
    file.commit()
}

#[test]
fn tables_keep_their_shape_and_gain_sensors() {
    let mut wide =
        read("Datum;Zeit;=cmd\n31.01.2024;22:00;1,5\n31.01.2024;23:00;2\n01.02.2024;01:00;3\n")
            .unwrap();
    wide.add_sensors(&["x".to_owned()]).unwrap();
    let expected = "Datum,Zeit,'=cmd,x\n31.01.2024,22:00,1.5,\n31.01.2024,23:00,2,\n01.02.2024,00:00,,\n01.02.2024,01:00,3,\n";
    assert_eq!(written(&wide), expected);
    assert_eq!(read(expected).unwrap().sensors(), ["=cmd", "x"]);
    assert!(wide.add_sensors(&["x".to_owned()]).is_err());
    assert!(matches!(
        wide.write_like(&[1.0], Vec::new()).unwrap_err().kind(),
        ErrorKind::SizeMismatch { .. }
    ));

    let long = read("sensor,value,step\n@a,1,2\nb,3,1\n").unwrap();
    assert_eq!(written(&long), "sensor,value,step\n'@a,,1\nb,3,1\n'@a,1,2\nb,,2\n");
}

#[test]
fn a_file_changes_only_on_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write_atomically(&path, "old").unwrap();
    let mut abandoned = AtomicFile::create(&path).unwrap();
    abandoned.write_all(b"half").and_then(|()| abandoned.flush()).unwrap();
    drop(abandoned);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    write_atomically(&path, "new").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(write_atomically(folder.path(), "").is_err());
}

#[test]
fn an_input_is_recognised_under_another_name() {
    let folder = tempfile::tempdir().unwrap();
    let [input, link, other, absent] =
        ["in", "link", "other", "absent"].map(|name| folder.path().join(name));
    fs::write(&input, "x").and(fs::write(&other, "x")).and(fs::hard_link(&input, &link)).unwrap();
    for output in [link, folder.path().join(".").join("in")] {
        let error = check_not_input(output, [&other, &input]).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::WouldOverwrite { .. }));
    }
    assert!(check_not_input(other, [&input]).is_ok() && check_not_input(absent, [&input]).is_ok());
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write_atomically(&path, "old").unwrap();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert!(write_atomically(&path, "new").unwrap_err().to_string().contains("read-only"));
    assert_eq!(fs::read(&path).unwrap(), b"old");
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_and_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write_atomically(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // For any user but the superuser this fails, and the file stays that user's own.
    let _ = chown(&path, Some(1234), Some(5678));
    let describe =
        || fs::metadata(&path).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = describe();
    write_atomically(&path, "new").unwrap();
    assert_eq!(describe(), before);
}
