// A button with data-file-to reads one small file, such as a list of events, into that store.
(() => {
  const LARGEST = 16 * 1024 * 1024;

  window.sendSmallFile = (file, store) => {
    const send = (content) =>
      window.dash_clientside.set_props(store, { data: { name: file.name, content, at: Date.now() } });
    if (file.size > LARGEST) return send(null);
    const reader = new FileReader();
    reader.onloadend = () => send(reader.error ? null : (reader.result.split("base64,")[1] ?? ""));
    reader.readAsDataURL(file);
  };

  document.addEventListener("click", (event) => {
    const store = event.target.closest("[data-file-to]")?.dataset.fileTo;
    if (!store) return;
    const input = document.getElementById("small_file_input");
    input.value = "";
    input.onchange = () => input.files.length && window.sendSmallFile(input.files[0], store);
    input.click();
  });
})();
