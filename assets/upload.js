// Sends files in pieces, so that neither the tab nor the server ever holds a whole recording.
(() => {
  const PIECE = 8 * 1024 * 1024;
  const RETRIES = 4;
  const HIDDEN = /^(\..*|__MACOSX|Thumbs\.db|desktop\.ini)$/is; // what systems leave in folders
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const trouble = (text) => set("upload_trouble", { children: text });
  let running = null;

  class Refusal extends Error {}

  async function call(method, path, body, signal, headers = {}) {
    for (let attempt = 0; ; attempt++) {
      try {
        const response = await fetch(window.dash_clientside.address.route(`uploads${path}`), { method, body, signal, headers });
        if (response.status === 413) throw new Refusal("A proxy refuses requests of 8 MB; raise its limit.");
        const answer = await response.json();
        if (response.ok) return answer;
        throw new Refusal(answer.error);
      } catch (error) {
        if (error instanceof Refusal || signal?.aborted || attempt === RETRIES) throw error;
        await new Promise((resume) => setTimeout(resume, 250 * 2 ** attempt));
      }
    }
  }

  function show(percent, text) {
    set("upload_progress", { hidden: percent === null, value: String(percent ?? 0) });
    set("upload_status", { children: text });
  }

  // Each of `files` is { name, file }, where the name is a path from what was chosen or dropped.
  async function upload(files) {
    if (!files.length) return trouble("The folder has no files to send; choose the one that holds the recording.");
    if (files.length === 1 && /^[^/]*\.json$/i.test(files[0].name)) return window.sendSmallFile(files[0].file, "settingsFile");
    running?.abort();
    const { signal } = (running = new AbortController());
    const total = files.reduce((sum, { file }) => sum + file.size, 0);
    const title = files.length > 1 ? `${files.length} files` : files[0].name;
    trouble(null);
    if (document.querySelector(".tab-learn")) set("tab", { value: "explore" }); // where its progress shows
    let id;
    try {
      show(0, `Sending ${title}`);
      const listing = JSON.stringify(files.map(({ name, file }) => ({ name, size: file.size })));
      ({ id } = await call("POST", "", listing, signal, { "Content-Type": "application/json" }));
      let sent = 0;
      for (const [index, { file }] of files.entries()) {
        for (let offset = 0; offset < file.size; offset += PIECE) {
          const piece = file.slice(offset, offset + PIECE);
          await call("PUT", `/${id}/${index}/${offset}`, piece, signal);
          const percent = Math.floor((100 * (sent += piece.size)) / total);
          show(percent, `Sending ${title}: ${percent}%`);
        }
      }
      await call("POST", `/${id}`, null, signal);
      window.dash_clientside.requests.open({ source: { upload: id } });
    } catch (error) {
      if (id) call("DELETE", `/${id}`).catch(() => {});
      if (signal.aborted) return;
      const interrupted = `The upload of ${title} was interrupted; check the connection and upload it again.`;
      trouble(error instanceof Refusal ? error.message : interrupted);
    }
    show(null, "");
  }

  async function filesUnder(entry, name) {
    if (entry.isFile) return [{ name, file: await new Promise((...settle) => entry.file(...settle)) }];
    const reader = entry.createReader();
    const found = [];
    for (;;) {
      const batch = await new Promise((...settle) => reader.readEntries(...settle)); // 100 at most
      if (!batch.length) return found;
      for (const child of batch) {
        if (!HIDDEN.test(child.name)) found.push(...(await filesUnder(child, `${name}/${child.name}`)));
      }
    }
  }

  // The browser empties `items` when the event ends, so they are all taken before the first wait.
  function uploadDropped({ items }) {
    const dropped = [...items].filter((item) => item.kind === "file").map((item) => {
      const entry = item.webkitGetAsEntry();
      if (entry?.isDirectory) return filesUnder(entry, entry.name);
      const file = item.getAsFile();
      return file ? [{ name: file.name, file }] : [];
    });
    if (!dropped.length) return;
    Promise.all(dropped).then(
      (found) => upload(found.flat()),
      () => trouble("The browser could not read the folder; check its permissions, or send it as one zip."),
    );
  }

  function uploadChosen(input) {
    const chosen = [...input.files].map((file) => ({ name: file.webkitRelativePath || file.name, file }));
    input.value = ""; // so that the same file can be chosen again
    const isHidden = (name) => name.split("/").slice(1).some((part) => HIDDEN.test(part));
    if (chosen.length) upload(chosen.filter(({ name }) => !isHidden(name)));
  }

  // A source that is chosen meanwhile is the later choice.
  document.addEventListener("change", ({ target }) => target.id === "source" && running && (running.abort(), show(null, "")));

  const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

  for (const name of ["upload", "upload_folder"]) {
    const input = () => document.getElementById(`${name}_input`);
    document.addEventListener("click", (event) => event.target.closest(`#${name}_button`) && input().click());
    document.addEventListener("change", (event) => event.target === input() && uploadChosen(input()));
  }
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") uploadDropped(event.dataTransfer);
    });
  }
})();
