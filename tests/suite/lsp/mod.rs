//! `clay lsp`, through the protocol.

mod editor;

use crate::assert_contains;
use crate::support::{entries, read, repo};
use editor::Editor;
use serde_json::{Value, json};

/// The position of the `^` in a piece of the text, which must occur in it without that mark.
#[track_caller]
fn at(text: &str, marked: &str) -> Value {
    let piece = marked.replace('^', "");
    let start = text.find(&piece).unwrap_or_else(|| panic!("no `{piece}` in\n{text}"));
    position(&text[..start + marked.find('^').unwrap()])
}

/// The position at the end of a text.
fn position(before: &str) -> Value {
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({"line": before.matches('\n').count(), "character": column})
}

/// Checks that there is one diagnostic, and where it starts. Gives its message.
#[track_caller]
fn only(diagnostics: &[Value], start: Value) -> String {
    let [diagnostic] = diagnostics else { panic!("{diagnostics:#?}") };
    assert_eq!(diagnostic["range"]["start"], start, "{diagnostic:#}");
    diagnostic["message"].as_str().unwrap().into()
}

const NONE: [Value; 0] = [];

const SHAPES: &str = "%% Points.

%% A place on the grid.
type POINT = record(X: integer, Y: integer)
type MOVE = variant(STAY, GO(integer))

%% How far from the origin,
%% along the axes.
function NORM (P: POINT): integer = abs(P.X) + abs(P.Y)
";

const USER: &str = "import shapes\r
import puzzles/queens\r
type BOX = record(X: boolean)\r
function POINT (N: integer): POINT = POINT{X: N, Y: -N}\r
function NEAR (S: seq(POINT), N: integer): set(integer)\r
  = {S(I).X | I in domain(S) & NORM(S(I)) < N & ex (N) (N in {true} & N)} % NORM\r
function SAFE (M: MOVE): boolean = M = GO(1) & PEACEFUL([NORM(POINT(1))])\r
law NEAR-NOTHING: fa (K) (NEAR([], K) = {})\r
";

#[test]
fn a_mistake_is_marked_as_it_is_typed_and_cleared_when_it_is_mended() {
    let mut editor = Editor::new(&[]);
    let text = "% 𝔸é\r\nfunction F (N: integer): integer\r\n  = N + sise([N])\r\n";
    editor.open("t.refine", text);
    let found = editor.diagnostics("t.refine");
    assert_contains!(only(&found, at(text, "^sise")), "unknown function `SISE`", "did you mean");
    assert_eq!(found[0]["range"]["end"], at(text, "sise^"));
    assert_eq!(found[0]["severity"], 1);

    let range = json!({"start": at(text, "si^se"), "end": at(text, "sis^e")});
    editor.change("t.refine", json!({"range": range, "text": "z"}));
    assert_eq!(editor.diagnostics("t.refine"), NONE);

    // An edit after a character that takes two units of UTF-16.
    let range = json!({"start": at(text, "𝔸^é"), "end": at(text, "é^")});
    editor.change("t.refine", json!({"range": range, "text": "\r\n𝔸"}));
    let found = editor.diagnostics("t.refine");
    only(&found, json!({"line": 1, "character": 0}));
    editor.close("t.refine");
    assert_eq!(editor.diagnostics("t.refine"), NONE);
}

#[test]
fn each_false_law_is_an_error_and_an_untested_one_a_warning() {
    let mut editor = Editor::new(&[]);
    let text = "function G (N: integer): integer
        law A: fa (N: integer) (N < 3)\nlaw B: G(1) = 1\nlaw C: fa (N: integer) (N > 0)";
    editor.open("untitled:1", text);
    let found = editor.diagnostics("untitled:1");
    assert_eq!(Vec::from_iter(found.iter().map(|one| one["severity"].clone())), [1, 2, 1]);
    assert_contains!(only(&found[..1], at(text, "law ^A")), "the law A is false", "N = 3");
}

#[test]
fn an_unsaved_import_hides_the_file_on_disk() {
    let mut editor = Editor::new(&[("a.refine", "function A (): integer = 1")]);
    let text = "import a\nimport new\nfunction B (): integer = A + NEW";
    editor.open("b.refine", text);
    let found = editor.diagnostics("b.refine");
    assert_contains!(only(&found, at(text, "^new")), "cannot find the theory `new`");
    editor.open("new.refine", "function NEW (): integer = 2");
    assert_eq!(editor.diagnostics("b.refine"), NONE);

    editor.open("a.refine", "function A (): integer = true");
    let found = editor.diagnostics("b.refine");
    assert_contains!(only(&found, at(text, "import ^a")), "a.refine:1:26: expected integer");
    assert_eq!(found[0]["relatedInformation"][0]["location"]["uri"], editor.uri("a.refine"));
    editor.close("a.refine");
    assert_eq!(editor.diagnostics("b.refine"), NONE);
}

#[test]
fn a_script_is_replayed_unless_it_is_part_of_another() {
    let whole = "import puzzles/queens\nfocus QUEENS\ninclude part\n";
    let part = "tactic global-search\ndrop V\n";
    let mut editor = Editor::new(&[("whole.deriv", whole), ("part.deriv", part)]);
    editor.open("part.deriv", part);
    assert_eq!(editor.diagnostics("part.deriv"), NONE);
    editor.open("whole.deriv", whole);
    let found = editor.diagnostics("whole.deriv");
    assert_contains!(only(&found, at(whole, "^part")), "part.deriv:2:1", "still needs V");

    let text = "import puzzles/queens\nfocus QUEENS\n  % 𝔸\nsimplfy";
    editor.change("whole.deriv", json!({"text": text}));
    let found = editor.diagnostics("whole.deriv");
    assert_contains!(only(&found, at(text, "^simplfy")), "did you mean `simplify`");
}

#[test]
fn a_false_axiom_is_marked_at_its_step() {
    let space = read(repo("theories/tactics/global-search/sequences.refine"));
    let space = space.replace("SPACE = []", "SPACE = [min(ALPHABET)]");
    let mut editor = Editor::new(&[("space.refine", &space)]);
    let text = "import puzzles/queens\nfocus QUEENS\ntactic global-search over space\n";
    editor.open("d.deriv", text);
    let found = editor.diagnostics("d.deriv");
    assert_contains!(only(&found, at(text, "^tactic")), "ROOT-HOLDS-EVERY-SOLUTION is false");
}

#[test]
fn the_librarys_control_and_shared_steps_have_no_errors() {
    let mut files = Vec::new();
    for folder in ["theories/planning/control", "derivations/steps"] {
        for path in entries(&repo(folder)) {
            files.push((
                format!("{folder}/{}", path.rsplit(['/', '\\']).next().unwrap()),
                read(&path),
            ));
        }
    }
    let files = Vec::from_iter(files.iter().map(|(name, text)| (name.as_str(), text.as_str())));
    let mut editor = Editor::new(&files);
    for (name, text) in files {
        editor.open(name, text);
        assert_eq!(editor.diagnostics(name), NONE, "{name}");
        editor.close(name);
    }
    let text = "allow board(C, L) when goal at(C, L)\nprefer (";
    editor.open("c.refine", text);
    only(&editor.diagnostics("c.refine"), at(text, "prefer ^("));
}

#[track_caller]
fn hover(editor: &mut Editor, name: &str, position: Value) -> String {
    editor.ask("hover", name, position)["contents"]["value"].as_str().unwrap_or_default().into()
}

#[test]
fn hover_shows_types_signatures_and_comments() {
    let mut editor = Editor::new(&[("shapes.refine", SHAPES)]);
    editor.open("t.refine", USER);
    assert_eq!(editor.diagnostics("t.refine"), NONE);
    for (place, expected) in [
        ("NO^RM(S", "function NORM (P: POINT): integer\n```\n\nHow far from the origin,\nalong"),
        ("seq(^POINT)", "record(X: integer, Y: integer)\n```\n\nA place on the grid."),
        ("= ^POINT{", "type POINT"),
        ("(^POINT(1)", "function POINT (N: integer): POINT"),
        ("function ^POINT", "function POINT"),
        ("{^S(I)", "S: seq(POINT)"),
        ("{S(^I)", "I: integer"),
        ("S(I).^X", "X: integer"),
        ("{^X: N", "X: integer"),
        ("Y: -^N", "N: integer"),
        ("< N^ &", "N: integer"),
        ("& ^N)}", "N: boolean"),
        ("[], ^K", "K: integer"),
        ("^GO(1)", "GO(integer): MOVE"),
        ("^domain", "domain(seq('A)): set(integer)\ndomain(map('K, 'V)): set('K)"),
        ("law ^NEAR", "law NEAR-NOTHING: fa (K) (NEAR([], K) = {})"),
        ("import ^shapes", "Points."),
    ] {
        assert_contains!(hover(&mut editor, "t.refine", at(USER, place)), expected);
    }
    assert_eq!(editor.ask("hover", "t.refine", at(USER, "% ^NORM")), Value::Null);
    let range = &editor.ask("hover", "t.refine", at(USER, "PEACE^FUL"))["range"];
    assert_eq!(*range, json!({"start": at(USER, "^PEACEFUL"), "end": at(USER, "PEACEFUL^")}));
}

#[test]
fn hover_explains_every_step() {
    let mut editor = Editor::new(&[]);
    for name in clay_derive::names().filter(|name| *name != "tactic").chain(["import", "include"]) {
        let text = format!("{name}\ntactic {name}");
        editor.open("d.deriv", &text);
        let as_step = hover(&mut editor, "d.deriv", position(""));
        let shown = as_step + &hover(&mut editor, "d.deriv", position(&text));
        assert_contains!(shown, name, "`\n\n");
        assert!(!shown.contains(".md"), "{shown}");
    }
}

#[track_caller]
fn definition(editor: &mut Editor, name: &str, position: Value) -> (String, Value) {
    let found = editor.ask("definition", name, position);
    (found["uri"].as_str().unwrap_or_default().into(), found["range"]["start"].clone())
}

#[test]
fn definitions_are_found_in_scope_and_across_imports() {
    let mut editor = Editor::new(&[("shapes.refine", SHAPES)]);
    // A declaration that does not parse hides only itself.
    let broken = USER.replace("type BOX", "function ((\r\ntype BOX");
    for text in [USER, &broken] {
        editor.open("t.refine", text);
        for (from, file, to) in [
            ("^NORM(S", "shapes.refine", at(SHAPES, "^NORM")),
            ("M: ^MOVE", "shapes.refine", at(SHAPES, "^MOVE")),
            ("^GO(1)", "shapes.refine", at(SHAPES, "^GO")),
            ("^shapes", "shapes.refine", position("")),
            ("(^NEAR([]", "t.refine", at(text, "^NEAR (")),
            ("NORM(^S(I))", "t.refine", at(text, "(^S: seq")),
            ("< ^N &", "t.refine", at(text, "POINT), ^N")),
            ("& ^N)}", "t.refine", at(text, "ex (^N)")),
        ] {
            let found = definition(&mut editor, "t.refine", at(text, from));
            assert_eq!(found, (editor.uri(file), to), "{from}");
        }
    }
    editor.open("t.refine", USER);
    let field = definition(&mut editor, "t.refine", at(USER, "S(I).^X"));
    assert_eq!(field, (editor.uri("shapes.refine"), at(SHAPES, "^X")));

    let text = "derived HOME(C) = at(C, _)\nallow go(C) when HOME(C)";
    editor.open("sub/c.refine", text);
    assert_eq!(
        definition(&mut editor, "sub/c.refine", at(text, "when ^HOME")).1,
        at(text, "^HOME")
    );
    assert_eq!(definition(&mut editor, "sub/c.refine", at(text, "n HOME(^C")).1, at(text, "go(^C"));
}

#[test]
fn a_definition_in_the_library_is_a_file_that_the_editor_can_open() {
    let mut editor = Editor::new(&[]);
    let script = "import puzzles/queens-attacks\nfocus QUEENS\ntactic global-search over sets
apply SIZE-OF-APPEND";
    editor.open("d.deriv", script);
    let (uri, start) = definition(&mut editor, "d.deriv", at(script, "^QUEENS"));
    let queens = read(repo("theories/puzzles/queens.refine"));
    assert_eq!(start, at(&queens, "function ^QUEENS"));
    let path = percent_encoding::percent_decode_str(&uri["file://".len()..]).decode_utf8().unwrap();
    assert_eq!(read(&path[usize::from(cfg!(windows))..]), queens);

    editor.open(&uri, &queens);
    assert_eq!(editor.diagnostics(&uri), NONE);
    let found = definition(&mut editor, &uri, at(&queens, "~^ATTACKS"));
    assert_eq!(found, (uri, at(&queens, "function ^ATTACKS")));
    for (from, file) in
        [("^sets", "/global-search/sets.refine"), ("^SIZE", "/base/sequences.refine")]
    {
        assert_contains!(definition(&mut editor, "d.deriv", at(script, from)).0, file);
    }
}

#[test]
fn formatting_replaces_the_document_and_keeps_its_line_ends() {
    let mut editor = Editor::new(&[]);
    let mut format = |name: &str, text: &str| {
        editor.open(name, text);
        editor.ask("formatting", name, Value::Null)
    };
    let edit = |old: &str, new: &str| json!([{"range": {"start": position(""), "end": position(old)}, "newText": new}]);
    let old = "function F(N:integer):integer=N+1\r\n% 𝔸";
    let new = "function F (N: integer): integer = N + 1\r\n% 𝔸\r\n";
    assert_eq!(format("t.refine", old), edit(old, new));
    assert_eq!(format("t.refine", new), json!([]));
    assert_eq!(format("t.refine", "function ("), Value::Null);
    assert_eq!(format("d.deriv", "focus    F\n"), edit("focus    F\n", "focus F\n"));
}

#[test]
fn bad_messages_get_errors_and_the_session_goes_on() {
    let mut editor = Editor::uninitialised();
    let code = |response: Value| response["error"]["code"].clone();
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32002);
    editor.request("initialize", json!({}));
    assert_eq!(code(editor.request("textDocument/rename", json!({}))), -32601);
    assert_eq!(code(editor.request("textDocument/hover", json!({"position": -1}))), -32602);
    editor.send_header(usize::MAX);
    editor.send_bytes(b"{not json");
    editor.send_bytes(b"\xFF");
    editor.notify("textDocument/didOpen", json!(7));
    editor.change("never-opened.refine", json!({"text": ""}));
    for _ in 0..5 {
        editor.wait_for(|message| message["method"] == "window/logMessage");
    }
    assert_eq!(editor.ask("hover", "never-opened.refine", position("")), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.leave(), Some(0));
    assert_eq!(Editor::new(&[]).leave(), Some(1), "the input ended without `shutdown`");
}

#[test]
fn no_half_typed_document_meets_a_fault() {
    let mut editor = Editor::new(&[("shapes.refine", SHAPES)]);
    let script =
        "import shapes\nfocus NORM % é\ncase `P.X > 0` at `##`\ntactic 𝔸 over é\0\n\u{FEFF}";
    let deep = format!("function F (): integer = {}", "(".repeat(5000));
    let cycle = "import t\nimport /\nimport ..\n\u{A0}é\rtype T = T";
    for (name, text) in [("t.refine", USER), ("d.deriv", script), ("t.refine", cycle)] {
        for (end, _) in text.char_indices() {
            editor.open(name, &text[..end]);
            for what in ["hover", "definition", "formatting"] {
                editor.ask(what, name, position(&text[..end]));
            }
        }
        editor.close(name);
    }
    editor.open("deep.refine", &deep);
    editor.ask("hover", "deep.refine", json!({"line": u32::MAX, "character": u32::MAX}));
    assert_contains!(editor.diagnostics("deep.refine")[0].to_string(), "nest");
    assert!(!editor.has_received("fault in Clay"));
}
