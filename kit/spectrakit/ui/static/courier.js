// The browser half of ui/frame/courier.py: turns messages into downloads and clipboard text.

function download(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function initialize({ model }) {
  model.on("msg:custom", (message, buffers) => {
    // Every tab on this kernel gets the message; only the one in view asked for it.
    if (document.visibilityState !== "visible") return;
    if (message.type === "download") download(message.name, buffers[0]);
    // The dashboard shows the text too, for browsers that refuse.
    if (message.type === "copy") navigator.clipboard?.writeText(message.text).catch(() => {});
  });
}

export default { initialize, render() {} };
