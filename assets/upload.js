// Sends files in pieces, so that neither the tab nor the server ever holds a whole recording.
(() => {
  const PIECE = 8 * 1024 * 1024;
  const RETRIES = 4;
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  let running = null;

  class Refusal extends Error {}

  async function call(method, path, body, signal, headers = {}) {
    const prefix = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
    for (let attempt = 0; ; attempt++) {
      try {
        const response = await fetch(`${prefix}uploads${path}`, { method, body, signal, headers });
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

  async function upload(files) {
    if (!files.length) return;
    if (files.length === 1 && /\.json$/i.test(files[0].name)) return window.sendSmallFile(files[0], "settings_file");
    running?.abort();
    const { signal } = (running = new AbortController());
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const title = files.length > 1 ? `${files.length} files` : files[0].name;
    set("upload_trouble", { children: null });
    let id;
    try {
      show(0, `Sending ${title}`);
      const listing = JSON.stringify(files.map(({ name, size }) => ({ name, size })));
      ({ id } = await call("POST", "", listing, signal, { "Content-Type": "application/json" }));
      let sent = 0;
      for (const [index, file] of files.entries()) {
        for (let offset = 0; offset < file.size; offset += PIECE) {
          const piece = file.slice(offset, offset + PIECE);
          await call("PUT", `/${id}/${index}/${offset}`, piece, signal);
          const percent = Math.floor((100 * (sent += piece.size)) / total);
          show(percent, `Sending ${title}: ${percent}%`);
        }
      }
      await call("POST", `/${id}`, null, signal);
      set("wanted", { data: { source: { upload: id } } });
    } catch (error) {
      if (id) call("DELETE", `/${id}`).catch(() => {});
      if (signal.aborted) return;
      const interrupted = `The upload of ${title} was interrupted; check the connection and upload it again.`;
      set("upload_trouble", { children: error instanceof Refusal ? error.message : interrupted });
    }
    show(null, "");
  }

  const input = () => document.getElementById("upload_input");
  const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

  document.addEventListener("click", (event) => event.target.closest("#upload_button") && input().click());
  document.addEventListener("change", (event) => {
    if (event.target !== input()) return;
    upload([...input().files]);
    input().value = ""; // so that the same file can be chosen again
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") upload([...event.dataTransfer.files]);
    });
  }
})();
